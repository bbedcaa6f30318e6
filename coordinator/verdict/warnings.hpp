// What a run's own figures say against it.
#pragma once

#include <vector>

#include "coordinator/analysis/outcome.hpp"

namespace entrain {

// The driver's warnings, and those that the metrics call for.
std::vector<Warning> run_warnings(const Plan& plan, const Outcome& outcome);

// The plan's warnings, and then the run's.
std::vector<Warning> all_warnings(const Plan& plan, const Outcome& outcome);

}  // namespace entrain
