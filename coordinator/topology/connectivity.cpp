// λ2 is the smallest value of x' L x / x' x over all vectors x whose mean is 0, so any such x bounds it from
// above. The slowest disagreement runs from one end of a network to the other, and the hops from an agent at
// one end have much the same shape.
#include "coordinator/topology/connectivity.hpp"

#include <algorithm>
#include <numeric>

namespace entrain::topology {
namespace {

// For each agent, the fewest hops in which its news gets to `listener`.
std::vector<double> hops_to(const Network& network, AgentIndex listener) {
  std::vector<double> hops(network.agents(), -1);
  std::vector<AgentIndex> reached{listener};
  hops[listener] = 0;
  for (std::size_t next = 0; next < reached.size(); ++next) {
    for (const LinkIndex link : network.links_of(reached[next])) {
      const AgentIndex sender = network.sender[link];
      if (hops[sender] >= 0) continue;
      hops[sender] = hops[reached[next]] + 1;
      reached.push_back(sender);
    }
  }
  return hops;
}

}  // namespace

double estimate_connectivity(const Network& network, std::span<const double> weights) {
  if (network.links() == 0) return 0;
  std::vector<double> hops = hops_to(network, 0);
  hops = hops_to(network, static_cast<AgentIndex>(std::ranges::max_element(hops) - hops.begin()));
  const double agents = network.agents();
  const double mean = std::accumulate(hops.begin(), hops.end(), 0.0) / agents;
  double across_links = 0;
  double from_mean = 0;
  double least_degree = std::numeric_limits<double>::infinity();
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    double degree = 0;
    for (const LinkIndex link : network.links_of(agent)) {
      const double difference = hops[agent] - hops[network.sender[link]];
      across_links += weights[link] * difference * difference / 2;
      degree += weights[link];
    }
    from_mean += (hops[agent] - mean) * (hops[agent] - mean);
    least_degree = std::min(least_degree, degree);
  }
  // The second bound is for the vector that singles out the agent with the smallest degree.
  return std::min(across_links / from_mean, least_degree * agents / (agents - 1));
}

}  // namespace entrain::topology
