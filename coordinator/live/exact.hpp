// Exact runs: real processes whose events are the twin's.
//
// An agent acts at the scenario time at which a thing was due, and its datagram carries that time. The
// receiver takes it one link delay later. So the hosts may be late by up to that delay, and nobody notices.
#pragma once

#include "coordinator/analysis/outcome.hpp"

namespace entrain::live {

// Why the plan's links leave no time to be late in, if so.
std::optional<std::string> obstacle_to_exactness(const Plan& plan);

// Sets `identical`, and warns if that is false.
void compare_events(const Plan& plan, Outcome& outcome, const Outcome& twin);

}  // namespace entrain::live
