#include "coordinator/study/means.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coordinator/results/csv.hpp"
#include "coordinator/scenario/figures.hpp"
#include "coordinator/study/runs.hpp"

namespace entrain::study {
namespace {

Estimate estimate_at(const Sweep& sweep, std::size_t point, std::size_t column) {
  std::vector<double> samples;
  for (std::size_t draw = 0; draw < sweep.grid.repeat(); ++draw) {
    if (const auto value = sweep.runs[point * sweep.grid.repeat() + draw].figure(column))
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

// A mean that leaves out the runs that failed or never converged flatters its point, so such points do not
// compete.
void mark_fronts(std::vector<Point>& points) {
  std::vector<Point*> rivals;
  for (Point& point : points) {
    if (point.time.samples == point.counts.runs && point.messages.mean) rivals.push_back(&point);
  }
  const auto rank = [](const Point* point) {
    return std::tuple(point->group, *point->messages.mean, *point->time.mean);
  };
  std::ranges::sort(rivals, {}, rank);
  const Point* fastest = nullptr;
  for (Point* point : rivals) {
    point->on_front = fastest == nullptr || fastest->group != point->group ||
                      *point->time.mean < *fastest->time.mean || rank(point) == rank(fastest);
    if (point->on_front) fastest = point;
  }
}

}  // namespace

std::vector<Point> points_of(const Sweep& sweep) {
  const Grid& grid = sweep.grid;
  std::vector<Point> points;
  for (std::size_t index = 0; index < grid.points(); ++index) {
    Counts counts;
    for (std::size_t draw = 0; draw < grid.repeat(); ++draw)
      counts.add(sweep.runs[index * grid.repeat() + draw]);
    if (counts.runs == 0) continue;
    points.push_back({index, counts, estimate_at(sweep, index, column_of("n_e_v1")),
                      estimate_at(sweep, index, column_of("t_con_v1")), group_of(grid, index)});
  }
  mark_fronts(points);
  return points;
}

std::string means_csv(const Sweep& sweep) {
  using results::csv_number;
  const std::size_t columns = sweep.figure_count();
  std::string text = key_cells(sweep.grid) + "runs,failed,missed,unconverged,group,pareto";
  for (std::size_t column = 0; column < columns; ++column) {
    text += fmt::format(",{0}_mean,{0}_low,{0}_high,{0}_n", kFigureNames.at(column));
  }
  text += '\n';
  for (const Point& point : points_of(sweep)) {
    const Counts& counts = point.counts;
    text += fmt::format("{}{},{},{},{},{},{:d}", leading_cells(sweep.grid.labels(point.index)), counts.runs,
                        counts.failed, counts.missed, counts.unconverged, point.group, point.on_front);
    for (std::size_t column = 0; column < columns; ++column) {
      const auto [samples, mean, low, high] = estimate_at(sweep, point.index, column);
      text += fmt::format(",{},{},{},{}", csv_number(mean), csv_number(low), csv_number(high), samples);
    }
    text += '\n';
  }
  return text;
}

}  // namespace entrain::study
