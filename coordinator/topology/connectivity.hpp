// A quick estimate of how fast a network agrees.
#pragma once

#include <span>

#include "coordinator/topology/network.hpp"

namespace entrain::topology {

// Estimates algebraic_connectivity() from above, in a time that grows only with the number of links. On the
// usual kinds of network it is at most six times too high. `weights` has one weight for each link.
double estimate_connectivity(const Network& network, std::span<const double> weights);

}  // namespace entrain::topology
