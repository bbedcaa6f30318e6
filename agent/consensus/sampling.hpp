// A sampled law is checked only at whole multiples of a period, counted in local time from the agent's start.
//
// The agent does not wake for every sample. The law says when its condition will first hold, and the agent
// asks the law again at the first sample from then on. Each sample is checked only once, so a message that
// arrives in the very instant of a sample waits for the next sample, as it would after any delay.
#pragma once

#include <algorithm>
#include <cmath>

#include "agent/consensus/software.hpp"

namespace entrain {

// The first sample that is after `now`, and not before `wanted`.
inline LocalTime next_sample(LocalTime start, double every, LocalTime now, LocalTime wanted) {
  const double slack = kInstant + kRounding * std::abs(now.seconds);
  const double after_now = std::floor((now - start + slack) / every) + 1;
  return start + every * std::max(after_now, std::ceil((wanted - start - slack) / every));
}

}  // namespace entrain
