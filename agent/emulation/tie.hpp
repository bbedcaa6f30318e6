// An exact run and its twin take together only times that differ by rounding. Any other simulation takes
// together all within kInstant. Unless it is run in parts, an event at the far end of the network can so move
// an agent's own by up to that much. No process could know of it.
#pragma once

#include "agent/consensus/firmware.hpp"
#include "agent/emulation/true_time.hpp"

namespace entrain {

// The latest time that is tied with `time`.
inline TrueTime end_of_tie(TrueTime time) {
  return time + std::min(1e-12 + 4 * kRounding * time.seconds, kInstant);
}

}  // namespace entrain
