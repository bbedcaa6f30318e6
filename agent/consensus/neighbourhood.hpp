// Where the paper's agent keeps what it knows of its neighbours.
#pragma once

#include <span>
#include <vector>

#include "agent/consensus/neighbour.hpp"
#include "agent/consensus/rate_estimator.hpp"

namespace entrain {

// Memory that belongs to someone else. A simulator lends it from arrays for all links.
struct Neighbourhood {
  std::span<Neighbour> neighbours;
  RateEstimator* estimators = nullptr;  // one for each, or null in `average`
};

// That memory, for an agent that is lent none.
class OwnNeighbourhood {
 public:
  OwnNeighbourhood(std::size_t neighbours, bool has_clocks)
      : neighbours_(neighbours), estimators_(has_clocks ? neighbours : 0) {}

  Neighbourhood lend() { return {neighbours_, estimators_.empty() ? nullptr : estimators_.data()}; }

 private:
  std::vector<Neighbour> neighbours_;
  std::vector<RateEstimator> estimators_;
};

}  // namespace entrain
