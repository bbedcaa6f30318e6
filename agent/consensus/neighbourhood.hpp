// Where the paper's agent keeps what it knows of its neighbours.
#pragma once

#include <span>
#include <vector>

#include "agent/consensus/neighbour.hpp"
#include "agent/consensus/timekeeping/clock_filter.hpp"

namespace entrain {

// What it knows of one neighbour's clock, and of the link from that neighbour.
struct ClockLink {
  double assumed_delay = 0;     // seconds of the virtual clock
  double extra_delay = 0;       // local seconds by which the delay was found to exceed the assumed one
  double potential_gap = 0;     // p_i - p_j; see timekeeping/anchor.cpp
  std::uint32_t id = 0;         // the neighbour's
  std::uint32_t echoed_in = 0;  // the number of the last broadcast that echoed the neighbour
  bool delay_measured = false;  // whether an echo has come
  ClockFilter filter;
};

// Memory that belongs to someone else. A simulator lends it from arrays for all links.
struct Neighbourhood {
  std::span<Neighbour> neighbours;
  ClockLink* clock_links = nullptr;  // one for each neighbour, or null in `average`
};

// The same memory, for an agent that is lent none.
class OwnNeighbourhood {
 public:
  OwnNeighbourhood(std::size_t neighbours, bool has_clocks)
      : neighbours_(neighbours), clock_links_(has_clocks ? neighbours : 0) {}

  Neighbourhood lend() { return {neighbours_, clock_links_.empty() ? nullptr : clock_links_.data()}; }

 private:
  std::vector<Neighbour> neighbours_;
  std::vector<ClockLink> clock_links_;
};

}  // namespace entrain
