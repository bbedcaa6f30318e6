// The checks behind a run's warnings. Each gives the warning of its own name, or nothing, unless it says
// more.
#pragma once

#include "coordinator/analysis/outcome.hpp"

namespace entrain::checks {

using Found = std::optional<Warning>;

// reach.cpp: who can still hear whom at the end of a whole run.
Found network_split(const Plan& plan, const Outcome& outcome);
Found leader_lost(const Plan& plan, const Outcome& outcome);
// Names a link between two live agents that delivers nothing at the end, if there is one.
std::optional<std::string> dead_link(const Plan& plan);

// values.cpp: the values, which in the clock problem are the rates.
Found diverged(const Plan& plan, const Outcome& outcome);
Found not_settled(const Plan& plan, const Outcome& outcome);  // `unsettled` or `left_agreement`
Found out_of_range(const Plan& plan, const Outcome& outcome);
Found average_moved(const Plan& plan, const Outcome& outcome);  // or `leaders_missed`
// The range in which a common value, or the rate of the clocks, should lie.
Interval allowed_range(const Plan& plan, const Metrics& metrics);

// clocks.cpp: the time itself.
Found no_root(const Plan& plan, const Outcome& outcome);
Found several_roots(const Plan& plan, const Outcome& outcome);
Found time_jumped(const Plan& plan, const Outcome& outcome);
Found time_fell_back(const Plan& plan, const Outcome& outcome);
// `clocks_drift_apart`, `clocks_still_closing` or `unsettled`
Found clocks_unsteady(const Plan& plan, const Outcome& outcome);
Found clocks_drift_away(const Plan& plan, const Outcome& outcome);
Found accuracy_missed(const Plan& plan, const Outcome& outcome);

// costs.cpp: messages and energy.
Found budget_missed(const Plan& plan, const Outcome& outcome);
Found rebroadcast_flood(const Plan& plan, const Outcome& outcome);
Found message_storm(const Plan& plan, const Outcome& outcome);
Found channel_overloaded(const Plan& plan, const Outcome& outcome);
Found battery_empty(const Plan& plan, const Outcome& outcome);

}  // namespace entrain::checks
