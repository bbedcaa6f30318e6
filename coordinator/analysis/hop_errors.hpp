// Measures each clock's error against its root's clock, grouped by the number of hops between the two.
//
// A root is any live agent that claims to be one at that moment. If there are several, each agent is compared
// with the nearest. Hops are the shortest path through live agents, whichever way the messages really went.
#pragma once

#include <set>
#include <vector>

#include "coordinator/analysis/outcome.hpp"
#include "coordinator/analysis/population.hpp"
#include "coordinator/topology/paths.hpp"

namespace entrain::analysis {

class HopErrors {
 public:
  HopErrors(const topology::Network& network, const Population& population)
      : network_(network), population_(population) {}

  void set_root(AgentIndex agent, bool root);
  // Call this when an agent has died or come to life.
  void on_regrouping() { descents_.clear(); }
  // Adds one sample: every agent's clock at the same moment, with NaN for an agent that is left out.
  void add(std::span<const double> clocks);

  [[nodiscard]] std::vector<AgentIndex> roots() const { return {roots_.begin(), roots_.end()}; }
  // Returns one row for each number of hops, starting at 1. The list is empty if there never was a root.
  [[nodiscard]] std::vector<HopError> figures() const;

 private:
  const topology::Network& network_;
  const Population& population_;
  std::set<AgentIndex> roots_;
  std::vector<topology::Descent> descents_;  // each agent's root and hops; empty when out of date
  std::vector<HopError> sums_;  // totals for each number of hops, which figures() turns into means
  double moments_ = 0;
};

}  // namespace entrain::analysis
