// What the paper's agent knows of one neighbour's clock, and of the link from that neighbour.
#pragma once

#include "agent/consensus/timekeeping/clock_filter.hpp"

namespace entrain {

struct ClockLink {
  double assumed_delay = 0;     // seconds of the virtual clock
  double extra_delay = 0;       // local seconds by which the delay was found to exceed the assumed one
  double potential_gap = 0;     // p_i - p_j; see anchor.hpp
  std::uint32_t id = 0;         // the neighbour's
  std::uint32_t echoed_in = 0;  // the number of the last broadcast that echoed the neighbour
  bool delay_measured = false;  // whether an echo has come
  ClockFilter filter;
};

}  // namespace entrain
