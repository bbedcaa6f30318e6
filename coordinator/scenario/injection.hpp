// Entries that join the timeline while a run is under way.
//
// The scenario is loaded again with the entry in it. So the entry is checked by the code that checks any
// other, and the run goes on under exactly the plan that its saved scenario will give.
#pragma once

#include "coordinator/input/value.hpp"
#include "coordinator/scenario/plan.hpp"

namespace entrain::scenario {

// `entry` has no `at`. Throws InputError.
input::Value with_injected(const input::Value& scenario, const input::Value& entry, TrueTime time);

// Gives a running `plan` the timeline of `later`, and all that follows from it.
void adopt_timeline(Plan& plan, Plan later);

}  // namespace entrain::scenario
