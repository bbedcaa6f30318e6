// Where the paper's agent keeps what it knows of its neighbours.
#pragma once

#include <span>
#include <vector>

#include "agent/consensus/neighbour.hpp"
#include "agent/consensus/timekeeping/clock_link.hpp"

namespace entrain {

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
