// A run's result in words.
#pragma once

#include "coordinator/analysis/outcome.hpp"

namespace entrain {

// "12.5 ms"
std::string with_prefix(double seconds);
// "286 days"
std::string in_days(double seconds);

// The two or three sentences that end a run. They do not include the warnings.
std::string verdict_of(const Plan& plan, const Outcome& outcome);

}  // namespace entrain
