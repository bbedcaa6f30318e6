#include "coordinator/verdict/warnings.hpp"

#include <algorithm>

#include "coordinator/verdict/checks.hpp"

namespace entrain {

// A cause comes before the warnings that follow from it.
std::vector<Warning> run_warnings(const Plan& plan, const Outcome& outcome) {
  using namespace checks;
  std::vector<Warning> warnings = outcome.warnings;
  const auto add = [&](const Found& found) {
    if (found && std::ranges::count(warnings, found->code, &Warning::code) == 0) warnings.push_back(*found);
    return found.has_value();
  };
  // These checks would only repeat that the agents diverged, or that the run is partial.
  if (!add(diverged(plan, outcome)) && outcome.complete) {
    for (const auto check :
         {network_split, leader_lost, no_root, not_settled, out_of_range, average_moved, clocks_unsteady,
          clocks_drift_away, accuracy_missed, budget_missed, several_roots})
      add(check(plan, outcome));
  }
  for (const auto check :
       {time_fell_back, time_jumped, rebroadcast_flood, message_storm, channel_overloaded, battery_empty})
    add(check(plan, outcome));
  return warnings;
}

std::vector<Warning> all_warnings(const Plan& plan, const Outcome& outcome) {
  std::vector<Warning> warnings = plan.warnings;
  std::ranges::move(run_warnings(plan, outcome), std::back_inserter(warnings));
  return warnings;
}

}  // namespace entrain
