// entrain tune
#include <fmt/format.h>

#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/console.hpp"

namespace entrain::cli {
namespace {

void print_best(Console& console, const tune::Goal& goal, const tune::Trial& best) {
  std::vector<std::vector<std::string>> rows;
  for (const auto& [key, value] : best.setting) rows.push_back({key, study::default_label(value)});
  rows.push_back({""});
  rows.push_back({"", "means with 95% intervals"});
  for (std::size_t i = 0; i < goal.figures.size(); ++i) {
    const FigureName figure = goal.figures[i];
    const auto bound = std::ranges::find(goal.bounds, figure, &Expectation::figure);
    rows.push_back({heading_of(figure), with_interval(best.score.figures[i]),
                    bound == goal.bounds.end()
                        ? ""
                        : fmt::format("at {} {:g}", tune::is_gain(figure) ? "least" : "most", bound->bound)});
  }
  if (goal.terms.size() > 1) rows.push_back({"weighted sum", with_interval(best.score.cost)});
  console.table(rows);
}

}  // namespace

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

}  // namespace entrain::cli
