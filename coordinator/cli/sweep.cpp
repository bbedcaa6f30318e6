// entrain sweep, tune, hunt, paper and report
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/console.hpp"
#include "coordinator/paper/paper.hpp"
#include "coordinator/study/means.hpp"

namespace entrain::cli {
namespace {

constexpr std::size_t kMostTableRows = 30;

// "4.2 ± 0.3"
std::string with_interval(const study::Estimate& estimate, double scale = 1) {
  if (!estimate.mean) return "-";
  const auto shown = [scale](double value, int digits) {
    value *= scale;
    return std::abs(value) >= 100 ? fmt::format("{:.0f}", value) : fmt::format("{:.{}g}", value, digits);
  };
  return shown(*estimate.mean, 4) + (estimate.high ? " ± " + shown(*estimate.high - *estimate.mean, 3) : "");
}

// "t_settle (s)"
std::string heading_of(FigureName figure) {
  return figure->unit.empty() ? std::string(figure->name)
                              : fmt::format("{} ({})", figure->name, figure->shown_unit());
}

std::vector<std::string> means_row(const study::Sweep& sweep, const study::Point& point) {
  std::vector<std::string> row = sweep.grid.labels(point.index);
  for (std::string& label : row) label = fmt::format("{:.48}", label);
  row.push_back(std::to_string(point.counts.runs));
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const FigureName figure = sweep.front().at(axis);
    row.push_back(with_interval(point.costs.at(axis), figure->shown(1)));
    if (const std::optional<study::Worst> worst = study::worst_at(sweep, point.index, figure))
      row.back() += fmt::format(", worst {:.4g} at seed {}", worst->value, worst->seed);
  }
  std::string remarks = point.on_front ? "on the front" : "";
  const auto remark = [&](std::size_t count, const char* what) {
    if (count > 0) remarks += fmt::format("{}{} {}", remarks.empty() ? "" : ", ", count, what);
  };
  if (sweep.has_settling()) {
    remark(point.counts.unsettled, "did not settle");
  } else {
    remark(point.counts.unconverged, "did not converge");
  }
  remark(point.counts.missed, "missed an expect");
  remark(point.counts.failed, "failed");
  if (!remarks.empty()) row.push_back(remarks);
  return row;
}

void print_means(Console& console, const study::Sweep& sweep) {
  std::vector<study::Point> points = study::points_of(sweep);
  const std::size_t total = points.size();
  if (total == 0) return;
  if (total > kMostTableRows && std::ranges::any_of(points, &study::Point::on_front)) {
    std::erase_if(points, [](const study::Point& point) { return !point.on_front; });
  }
  points.resize(std::min(points.size(), kMostTableRows));
  std::vector<std::vector<std::string>> rows(1);
  for (const study::Axis& axis : sweep.grid.axes()) rows[0].push_back(axis.key);
  rows[0].insert(rows[0].end(), {"runs", heading_of(sweep.front()[0]), heading_of(sweep.front()[1]),
                                 "means with 95% intervals"});
  for (const study::Point& point : points) rows.push_back(means_row(sweep, point));
  console.table(rows);
  if (points.size() < total)
    print_result(fmt::format("and {} more points in means.csv\n", total - points.size()));
}

void print_findings(Console& console, const std::vector<study::Finding>& findings) {
  if (findings.empty()) return;
  std::vector<std::vector<std::string>> rows = {{"The paper finds"}};
  bool stated = true;
  for (const study::Finding& finding : findings) {
    if (std::exchange(stated, finding.stated) != finding.stated) rows.push_back({"Beside the paper"});
    rows.push_back({"  " + finding.claim, std::string(study::name_of(finding.verdict)), finding.detail});
  }
  console.table(rows);
  print_result(
      "\nPercentages compare Algorithm 2 with 1, unless the claim names others; ? marks one that its 95% "
      "interval leaves "
      "open.\n");
}

void print_best(Console& console, const tune::Goal& goal, const tune::Trial& best) {
  std::vector<std::vector<std::string>> rows;
  for (const auto& [key, value] : best.setting) rows.push_back({key, study::default_label(value)});
  rows.push_back({""});
  rows.push_back({"", "means with 95% intervals"});
  for (std::size_t i = 0; i < goal.figures.size(); ++i) {
    const FigureName figure = goal.figures[i];
    std::string limits;
    for (const Expectation& bound : goal.bounds) {
      if (bound.figure != figure) continue;
      limits += fmt::format("{}at {} {:g}", limits.empty() ? "" : ", ", bound.is_lower ? "least" : "most",
                            figure->shown(bound.bound));
    }
    rows.push_back({heading_of(figure), with_interval(best.score.figures[i], figure->shown(1)), limits});
  }
  if (goal.terms.size() > 1) rows.push_back({"weighted sum", with_interval(best.score.cost)});
  console.table(rows);
}

int conclude_sweep(Console& console, const experiment::Sweep& result) {
  const study::Counts counts = result.sweep.counts();
  print_result(fmt::format("\n{} of {} runs. {} in {}\n", counts.runs, counts.planned,
                           counts.complete() ? "Results" : "Partial results", result.ending.folder.string()));
  return console.end(result.ending);
}

}  // namespace

int sweep_command(const Options& options) {
  Console console(options);
  const experiment::Sweep result = experiment::sweep(request_of(options), console.observer());
  print_means(console, result.sweep);
  return conclude_sweep(console, result);
}

int tune_command(const Options& options) {
  Console console(options);
  const auto [problem, search, verdict, ending] = experiment::tune(request_of(options), console.observer());
  if (search.best) print_best(console, problem.goal, *search.best);
  // A failure's verdict is among the ending's remarks.
  print_result(fmt::format("\n{}{} in {}; open report.html there{}\n",
                           ending.status == experiment::Status::failed ? "" : verdict + "\n",
                           ending.status == experiment::Status::interrupted ? "Partial results" : "Results",
                           ending.folder.string(), search.has_winner() ? ", or run best.yaml" : ""));
  return console.end(ending);
}

int hunt_command(const Options& options) {
  Console console(options);
  const auto [search, story, ending] = experiment::hunt(request_of(options), console.observer());
  std::vector<std::vector<std::string>> rows;
  rows.reserve(story.size());
  for (const std::string& line : story) rows.push_back({line});
  console.table(rows);
  const bool found = search.result == hunt::Search::Result::found;
  print_result(fmt::format("\n{} in {}; open report.html there{}\n",
                           search.smallest ? "Its results are" : "The results of the closest run are",
                           ending.folder.string(), found ? ", or simulate smallest.yaml" : ""));
  return console.end(ending);
}

int paper_command(const Options& options) {
  Console console(options);
  const experiment::Sweep result =
      experiment::paper(request_of(options, paper::scenario()), console.observer());
  print_findings(console, result.findings);
  return conclude_sweep(console, result);
}

int report_command(const Options& options) {
  Console console(options);
  const experiment::Report result =
      experiment::report({options.folders.begin(), options.folders.end()},
                         {.path = options.out, .force = options.force}, console.observer());
  if (result.merged) {
    print_means(console, result.merged->sweep);
    conclude_sweep(console, *result.merged);
  } else {
    print_result(fmt::format("Report in {}\n", (result.folder / "report.html").string()));
  }
  return kDone;
}

}  // namespace entrain::cli
