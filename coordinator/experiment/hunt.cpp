// A search for the faults that break a requirement.
#include <fmt/format.h>

#include "coordinator/experiment/steps.hpp"
#include "coordinator/hunt/files.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace entrain::experiment {
namespace {

using entrain::hunt::Problem;
using entrain::hunt::Search;

// The folder describes the search so far at all times, so that even a killed hunt keeps its smallest case.
// Returns the plan of the case that the folder shows.
Plan save_hunt(const Request& request, const Problem& problem, const Search& search,
               const std::filesystem::path& folder) {
  const entrain::hunt::Case shown = case_to_show(problem, search);
  const input::Value scenario = problem.scenario_of(shown, problem.plan_with(shown.seed));
  Plan plan = load_plan(scenario);
  results::Claim claim{.files = files_of(problem, search), .scenario = request.settled_scenario()};
  claim.files.merge(resolved_scenario(plan, scenario));
  results::write_files(folder, results::make_way(folder, claim, results::Earlier::kept));
  return plan;
}

}  // namespace

Hunt hunt(const Request& request, const Observer& observer) {
  const Problem problem(request.settled_scenario());
  observer.warn(problem.plan.warnings);
  observer.on_start();
  results::Claim claim = request.claim(results::kHunt, files_of(problem, {.interrupted = true}));
  claim.files.merge(resolved_scenario(problem.plan, problem.base));
  claim.scenario_unchanged = false;  // scenario.yaml will be that of a case
  results::Folder folder =
      results::Folder::create(request.out.path, request.out.label, request.out.force, std::move(claim));
  const std::filesystem::path path = folder.path();

  const study::Runner runner = make_runner(request, observer, "runs");
  const auto on_smaller = [&](Search so_far) {
    observer.on_progress(fmt::format("run {} missed a bound; shrinking it", so_far.runs));
    so_far.interrupted = true;
    save_hunt(request, problem, so_far, path);
  };
  Hunt result{search(problem, {runner.jobs, observer.cancelled, runner.progress, on_smaller})};
  result.story = story_of(problem, result.search);

  // After an interrupt, only a case that was found is worth the wait for its results.
  const bool found = result.search.smallest.has_value();
  const bool goes_on = found && result.search.interrupted;
  const Observer quiet{.on_progress = observer.on_progress,
                       .cancelled = [&] { return !goes_on && observer.cancelled(); }};
  result.ending =
      simulate_in(std::move(folder), save_hunt(request, problem, result.search, path), request, quiet).ending;
  if (!found) result.ending = {Status::done, path};
  if (result.search.interrupted) result.ending.status = Status::interrupted;
  return result;
}

}  // namespace entrain::experiment
