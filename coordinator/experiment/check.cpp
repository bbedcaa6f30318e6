// What can be known of a scenario without running it.
#include <fmt/format.h>

#include <cmath>

#include "agent/consensus/registry.hpp"
#include "coordinator/experiment/forecast.hpp"
#include "coordinator/experiment/steps.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace entrain::experiment {
namespace {

results::Checked inspect(const Plan& plan) {
  results::Checked checked{.directed = !plan.network.symmetric(), .warnings = plan.warnings};
  double mean_rate = 0;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    mean_rate += plan.rate[agent] / plan.agents();
    if (!plan.algorithm->uses_law || plan.network.is_leader(agent)) continue;
    if (const std::optional<LawBounds> bounds =
            find_law(plan.law.name)->rules->bounds(plan.law_setup(agent))) {
      checked.delta.widen(bounds->margin);
      checked.tau.widen(bounds->interval);
    }
  }
  const bool has_leaders = !plan.network.leaders.empty();
  if (has_leaders || !plan.algorithm->needs_balance)
    checked.balanced = topology::imbalance(plan.network).empty();
  // With leaders or without balance, lambda2 says nothing of the slowest mode.
  if (has_leaders || !checked.balanced) return checked;
  if (plan.movement) return checked;  // lambda2 does not describe a graph that changes either
  checked.lambda2 = topology::algebraic_connectivity(plan.network);
  if (!checked.lambda2) {
    checked.warnings.push_back({"lambda2_unknown", "lambda2 was not found within the solver's budget"});
    return checked;
  }
  // The slowest part of V1 decays as exp(-2 lambda2 t) in local time.
  const double needed = std::log(100.0) / (2 * *checked.lambda2 * mean_rate);
  const FastStart& fast = plan.law.fast_start;
  const double gained = (fast.speed - 1) * std::min(fast.seconds, plan.duration);
  if (plan.algorithm->uses_law && needed > plan.duration + gained) {
    checked.warnings.push_back(
        {"duration_short", fmt::format("duration {:g} s may be too short to converge: with lambda2 = {:.3g}, "
                                       "the slowest mode needs about "
                                       "{:.3g} s to fall to 1%",
                                       plan.duration, *checked.lambda2, needed)});
  }
  return checked;
}

// Checks every point, and gives the scenario's own plan with their warnings.
Plan load_swept_plan(const Request& request, const Observer& observer, const study::Grid& grid) {
  std::vector<Warning> warnings = validate_grid(request, observer, grid);
  Plan plan;
  try {
    plan = load_plan(grid.base());
  } catch (const InputError&) {
    observer.note("the scenario is whole only with its sweep, so this describes the point " +
                  grid.describe(0));
    plan = load_plan(grid.scenario(0));
  }
  plan.warnings = std::move(warnings);
  return plan;
}

Plan load_tuned_plan(const Observer& observer, const tune::Problem& problem) {
  try {
    return load_plan(problem.base);
  } catch (const InputError&) {
    const study::Settings setting = problem.space.setting_at(tune::Point(problem.space.knobs().size(), 0.5));
    observer.note("the scenario is whole only with its search, so this describes " + tune::describe(setting));
    return load_plan(study::with_settings(problem.base, setting));
  }
}

}  // namespace

Check check(const Request& request, const Observer& observer) {
  const input::Value scenario = request.settled_scenario();
  Check result;
  if (scenario.is_map() && scenario.at("tune")) result.search.emplace(scenario, request.settings);
  if (scenario.is_map() && scenario.at("sweep")) {
    result.plan = load_swept_plan(request, observer, result.grid.emplace(scenario, request.settings));
  } else {
    result.plan = result.search ? load_tuned_plan(observer, *result.search) : load_plan(scenario);
  }
  result.checked = inspect(result.plan);
  if (scenario.at("hunt")) {
    const std::vector<Warning>& warnings = result.hunt.emplace(scenario).plan.warnings;
    std::ranges::copy_if(warnings, std::back_inserter(result.checked.warnings),
                         [](const Warning& warning) { return warning.code == "offsets_equal"; });
  }
  if (result.search)
    std::ranges::copy(result.search->goal.warnings, std::back_inserter(result.checked.warnings));
  // The runs of a sweep or a search write no series.
  if (const auto warning = result.grid || result.search ? std::nullopt : large_output(result.plan))
    result.checked.warnings.push_back(*warning);
  observer.warn(result.checked.warnings);
  return result;
}

}  // namespace entrain::experiment
