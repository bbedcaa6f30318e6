#include "coordinator/study/means.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coordinator/results/csv.hpp"
#include "coordinator/study/runs.hpp"

namespace entrain::study {
namespace {

Estimate estimate_at(const Sweep& sweep, std::size_t point, FigureName figure) {
  std::vector<double> samples;
  for (std::size_t draw = 0; draw < sweep.grid.repeat(); ++draw) {
    if (const auto value = sweep.runs[point * sweep.grid.repeat() + draw].figures[figure])
      samples.push_back(*value);
  }
  return estimate(samples);
}

std::size_t group_of(const Grid& grid, std::size_t point) {
  const std::vector<std::size_t> position = grid.position(point);
  std::size_t group = 0;
  for (std::size_t i = 0; i < position.size(); ++i) {
    if (grid.is_condition(grid.axes()[i])) group = group * grid.axes()[i].values.size() + position[i];
  }
  return group + 1;
}

// Every run must have settled, and have both figures: a mean that leaves out the worst runs flatters its
// point.
bool competes(const Sweep& sweep, const Point& point) {
  const auto is_whole = [&](const Estimate& cost) { return cost.samples == point.counts.runs; };
  return std::ranges::all_of(point.costs, is_whole) && (point.counts.unsettled == 0 || !sweep.has_settling());
}

void mark_fronts(const Sweep& sweep, std::vector<Point>& points) {
  std::vector<Point*> rivals;
  for (Point& point : points) {
    if (competes(sweep, point)) rivals.push_back(&point);
  }
  const Front front = sweep.front();
  const auto cost = [&](const Point* point, std::size_t axis) {
    return front[axis]->cost(*point->costs[axis].mean);
  };
  const auto rank = [&](const Point* point) {
    return std::tuple(point->group, cost(point, 0), cost(point, 1));
  };
  std::ranges::sort(rivals, {}, rank);
  const Point* best = nullptr;  // the best so far in the second figure
  for (Point* point : rivals) {
    point->on_front = best == nullptr || best->group != point->group || cost(point, 1) < cost(best, 1) ||
                      rank(point) == rank(best);
    if (point->on_front) best = point;
  }
}

// The cells of a row after `pareto`. New columns go after the old ones, so the worst runs of the older `.max`
// figures follow the first `.max` figure that came with such columns.
template <class CellsOf, class WorstOf>
std::string mean_cells(const Sweep& sweep, const CellsOf& cells_of, const WorstOf& worst_of,
                       std::string_view unsettled) {
  constexpr FigureName kFirstWithWorst = "leader_error.max";
  std::string cells;
  for (const FigureName figure : early_figures(sweep)) cells += cells_of(figure);
  if (sweep.has_settling()) cells += fmt::format(",{}", unsettled);
  std::string worst;
  for (const FigureName figure : later_figures(sweep)) {
    cells += cells_of(figure);
    if (figure->name.ends_with(".max")) worst += worst_of(figure);
    if (figure.index >= kFirstWithWorst.index) cells += std::exchange(worst, {});
  }
  return cells + '\n';
}

}  // namespace

std::optional<Worst> worst_at(const Sweep& sweep, std::size_t point, FigureName figure) {
  std::optional<Worst> worst;
  for (std::size_t draw = 0; draw < sweep.grid.repeat() && figure->name.ends_with(".max"); ++draw) {
    const std::optional<double> value = sweep.runs[point * sweep.grid.repeat() + draw].figures[figure];
    if (value && (!worst || *value > worst->value)) worst = {*value, sweep.grid.seeds()[draw]};
  }
  return worst;
}

std::vector<Point> points_of(const Sweep& sweep) {
  const Grid& grid = sweep.grid;
  const Front front = sweep.front();
  std::vector<Point> points;
  for (std::size_t index = 0; index < grid.points(); ++index) {
    Counts counts;
    for (std::size_t draw = 0; draw < grid.repeat(); ++draw)
      counts.add(sweep.runs[index * grid.repeat() + draw]);
    if (counts.runs == 0) continue;
    points.push_back({index,
                      counts,
                      {estimate_at(sweep, index, front[0]), estimate_at(sweep, index, front[1])},
                      group_of(grid, index)});
  }
  mark_fronts(sweep, points);
  return points;
}

std::string means_csv(const Sweep& sweep) {
  using results::csv_number;
  const auto headings = [](FigureName figure) {
    return fmt::format(",{0}_mean,{0}_low,{0}_high,{0}_n", figure->name);
  };
  const auto worst_headings = [](FigureName figure) {
    return fmt::format(",{0}_worst,{0}_worst_seed", figure->name);
  };
  std::string text = key_cells(sweep.grid) + "runs,failed,missed,unconverged,group,pareto" +
                     mean_cells(sweep, headings, worst_headings, "unsettled");
  for (const Point& point : points_of(sweep)) {
    const Counts& counts = point.counts;
    text += fmt::format("{}{},{},{},{},{},{:d}", leading_cells(sweep.grid.labels(point.index)), counts.runs,
                        counts.failed, counts.missed, counts.unconverged, point.group, point.on_front);
    const auto numbers = [&](FigureName figure) {
      const auto [samples, mean, low, high, deviation] = estimate_at(sweep, point.index, figure);
      return fmt::format(",{},{},{},{}", csv_number(mean), csv_number(low), csv_number(high), samples);
    };
    const auto worst_run = [&](FigureName figure) {
      const std::optional<Worst> worst = worst_at(sweep, point.index, figure);
      return worst ? fmt::format(",{},{}", csv_number(worst->value), worst->seed) : ",,";
    };
    text += mean_cells(sweep, numbers, worst_run, std::to_string(counts.unsettled));
  }
  return text;
}

}  // namespace entrain::study
