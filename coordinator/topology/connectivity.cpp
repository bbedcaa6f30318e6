// λ2 is the smallest value of x' L x / x' x over all vectors x whose mean is 0, so any such x bounds it from
// above. The slowest disagreement runs from one end of a network to the other, and the hops from an agent at
// one end have much the same shape. With leaders, the vectors are those that are 0 at the leaders.

#include <algorithm>
#include <numeric>

#include "coordinator/topology/paths.hpp"

namespace entrain::topology {
namespace {

// Each agent's hops from the nearest of the `roots`, along links in either direction.
std::vector<double> hops_from(const Network& network, const std::vector<AgentIndex>& roots) {
  std::vector<double> hops(network.agents(), -1);
  for (const Branch& branch : breadth_first(network, roots, Toward::both)) hops[branch.agent] = branch.hops;
  return hops;
}

// x' L x / x' x
double rayleigh_quotient(const Network& network, std::span<const double> weights, std::span<const double> x) {
  double across_links = 0;
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    for (const LinkIndex link : network.links_of(agent))
      across_links += weights[link] * x[agent] * (x[agent] - x[network.sender[link]]);
  }
  return across_links / std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
}

}  // namespace

double estimate_connectivity(const Network& network, std::span<const double> weights) {
  if (network.links() == 0) return 0;
  std::vector<AgentIndex> end = network.leaders;
  if (end.empty()) {
    const std::vector<double> from_first = hops_from(network, {0});
    end = {static_cast<AgentIndex>(std::ranges::max_element(from_first) - from_first.begin())};
  }
  const auto quotient_of = [&](std::vector<double> x) {
    const double mean = network.leaders.empty() ? std::reduce(x.begin(), x.end()) / network.agents() : 0;
    for (double& value : x) value -= mean;
    return rayleigh_quotient(network, weights, x);
  };
  std::vector<double> x = hops_from(network, end);
  const double along_hops = quotient_of(x);
  // In a well-knit network, the slowest disagreement is between that end and all the rest.
  for (double& hops : x) hops = std::min(hops, 1.0);
  return std::max(std::min(along_hops, quotient_of(x)), 0.0);
}

}  // namespace entrain::topology
