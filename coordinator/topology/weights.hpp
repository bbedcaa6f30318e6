// Ways to weigh the links of a strongly connected network.
#pragma once

#include "coordinator/topology/network.hpp"

namespace entrain::topology {

// w_ij = 1 / (1 + the larger degree of i and j). On a digraph a degree is the larger of in and out.
void weigh_metropolis(Network& network);

// Makes each agent's incoming and outgoing weights add up alike, keeping every link and changing weights
// little. A balanced network is left as it is.
void balance(Network& network);

// Names the agents whose sums differ by more than rounding explains, with those sums; empty if none do.
std::string imbalance(const Network& network);

}  // namespace entrain::topology
