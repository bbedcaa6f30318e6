// A sampled law is checked only at whole multiples of a period, counted in local time from the agent's start.
//
// The agent does not wake for each. The law says when its condition will first hold, and is asked again at
// the first sample from then on. Each sample is checked once, so news that comes in that very instant waits
// for the next, as it would after any delay.
#pragma once

#include <algorithm>
#include <cmath>

#include "agent/consensus/firmware.hpp"

namespace entrain {

// The first sample that is after `now`, and not before `wanted`.
inline LocalTime next_sample(LocalTime start, double every, LocalTime now, LocalTime wanted) {
  const double slack = kInstant + kRounding * std::abs(now.seconds);
  const double after_now = std::floor((now - start + slack) / every) + 1;
  return start + every * std::max(after_now, std::ceil((wanted - start - slack) / every));
}

}  // namespace entrain
