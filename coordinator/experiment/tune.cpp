// A search for the best setting.
#include "coordinator/experiment/steps.hpp"
#include "coordinator/report/report.hpp"
#include "coordinator/scenario/scenario.hpp"
#include "coordinator/tune/files.hpp"

namespace entrain::experiment {
namespace {

// The warnings about the bounds, then those of the winner's scenario, and then those of its runs.
std::vector<Warning> warnings_of(const tune::Problem& problem, const tune::Search& search) {
  std::vector<Warning> warnings = problem.goal.warnings;
  if (!search.has_winner()) return warnings;
  std::ranges::copy(load_plan(study::with_settings(problem.base, search.best->setting)).warnings,
                    std::back_inserter(warnings));
  std::ranges::copy(search.best->warnings, std::back_inserter(warnings));
  return warnings;
}

}  // namespace

Tuning tune(const Request& request, const Observer& observer) {
  using Result = tune::Search::Result;
  Tuning result{tune::Problem(request.settled_scenario(), request.settings)};
  const study::Bundle bundle = tune::bundle_of(result.problem);
  observer.on_start();
  const results::Folder folder = open_folder(request, results::kTune, bundle.files());
  const auto save_unfinished = [&](const tune::Search& so_far) {
    tune::save(result.problem, so_far, {}, folder.path());
  };
  save_unfinished({});

  result.search = tune::search(result.problem, make_runner(request, observer, "trials"), save_unfinished);
  const std::vector<Warning> warnings = warnings_of(result.problem, result.search);
  tune::save(result.problem, result.search, warnings, folder.path());
  report::write_report(folder.path());

  result.verdict = tune::verdict_of(result.problem, result.search);
  result.ending = {result.search.result == Result::confirmed ? Status::done : Status::failed, folder.path()};
  for (const Warning& warning : warnings) result.ending.remarks.push_back(remark_on(warning));
  if (result.search.result == Result::interrupted) result.ending.status = Status::interrupted;
  if (result.ending.status == Status::failed)
    result.ending.remarks.push_back({LogLevel::error, result.verdict});
  return result;
}

}  // namespace entrain::experiment
