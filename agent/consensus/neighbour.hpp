// What the paper's agent knows of one agent that it listens to.
#pragma once

#include <cmath>
#include <cstdint>

#include "entrain/time.hpp"

namespace entrain {

struct Neighbour {
  double weight = 0;
  double assumed_delay = 0;
  double ratio = 1;  // r_ij
  double gap = 0;    // g_ij, as it stands in Control's sums
  LocalTime heard_at;
  // For Accounts:
  double left_out = NAN;    // while it is out of the sums: the integral of its pull that is accounted for
                            // (from a meeting until it is known: S_i at the meeting)
  double slip = 0;          // what a wrong r_ij, and leaving it out, have cost since its last steady pair
  double steady_value = 0;  // its value at that pair
  // From its last message:
  LocalTime arrival;
  double value = 0;
  double remote_time = -kNever;
  std::uint64_t sequence = 0;
  std::uint32_t incarnation = 0;
  bool known = false;          // heard in this life of its, and since it came into range
  bool heard = false;          // since the last timeout
  bool counted = false;        // heard, and its rate is known
  bool away : 1 = false;       // out of range
  bool restarted : 1 = false;  // and the rate estimator has yet to see its new clock
};

}  // namespace entrain
