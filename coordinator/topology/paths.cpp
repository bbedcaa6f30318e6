#include "coordinator/topology/paths.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace entrain::topology {
namespace {

constexpr AgentIndex kNobody = std::numeric_limits<AgentIndex>::max();

// For each agent, the agent that stands for its piece. This is Tarjan's algorithm, with the path in a vector,
// since a long line would overflow a recursive search.
std::vector<AgentIndex> pieces(const Network& network) {
  struct Visit {
    AgentIndex agent;
    LinkIndex link;     // the next to follow
    std::size_t place;  // in `open`
  };
  std::vector<Visit> path;
  std::vector<AgentIndex> open;  // the agents that were entered, and have no piece yet
  std::vector<AgentIndex> earliest(network.agents(), kNobody);  // the first place in `open` that each reaches
  std::vector<AgentIndex> piece(network.agents(), kNobody);
  const auto enter = [&](AgentIndex agent) {
    if (earliest[agent] != kNobody) return false;
    earliest[agent] = static_cast<AgentIndex>(open.size());
    path.push_back({agent, network.first_link[agent], open.size()});
    open.push_back(agent);
    return true;
  };
  for (AgentIndex start = 0; start < network.agents(); ++start) {
    for (enter(start); !path.empty();) {
      const auto [agent, link, place] = path.back();
      if (link == network.first_link[agent + 1]) {
        for (; earliest[agent] == place && open.size() > place; open.pop_back()) piece[open.back()] = agent;
        path.pop_back();
      } else if (const AgentIndex other = network.sender[link]; !enter(other)) {
        if (piece[other] == kNobody) earliest[agent] = std::min(earliest[agent], earliest[other]);
        ++path.back().link;
      }
    }
  }
  return piece;
}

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

Audiences::Audiences(const Network& network) : first_(network.names.size() + 1), members_(network.links()) {
  for (const AgentIndex sender : network.sender) ++first_[sender + 1];
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  std::vector<LinkIndex> next = first_;
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    for (const LinkIndex link : network.links_of(agent))
      members_[next[network.sender[link]]++] = {agent, link};
  }
}

std::vector<Branch> breadth_first(const Network& network, std::span<const AgentIndex> roots, Toward toward,
                                  const std::function<bool(AgentIndex)>& present) {
  std::vector<Branch> tree;
  std::vector<bool> seen(network.agents());
  const auto reach = [&](const Branch& branch) {
    if (seen[branch.agent] || (branch.hops > 0 && present && !present(branch.agent))) return;
    seen[branch.agent] = true;
    tree.push_back(branch);
  };
  for (const AgentIndex root : roots) reach({root, root, 0, 0});
  const Audiences audiences(network);
  for (std::size_t next = 0; next < tree.size();) {
    const Branch from = tree[next++];
    if (toward != Toward::listeners) {
      for (const LinkIndex link : network.links_of(from.agent))
        reach({network.sender[link], from.agent, link, from.hops + 1});
    }
    if (toward == Toward::senders) continue;
    for (const auto& [listener, link] : audiences.of(from.agent))
      reach({listener, from.agent, link, from.hops + 1});
  }
  return tree;
}

std::vector<Descent> descents(const Network& network, std::span<const AgentIndex> roots,
                              const std::function<bool(AgentIndex)>& present) {
  std::vector<Descent> found(network.agents());
  for (const auto& [agent, parent, link, hops] : breadth_first(network, roots, Toward::listeners, present))
    found[agent] = {hops, hops == 0 ? agent : found[parent].root, link};
  return found;
}

// Each search starts from an agent that no earlier search has reached. The last such agent is the answer.
AgentIndex farthest_upstream(const Network& network, const std::function<bool(AgentIndex)>& present) {
  const Audiences audiences(network);
  std::vector<bool> seen(network.agents());
  AgentIndex last = 0;
  for (AgentIndex start = 0; start < network.agents(); ++start) {
    if (seen[start] || (present && !present(start))) continue;
    last = start;
    for (std::vector<AgentIndex> open{start}; !open.empty();) {
      const AgentIndex agent = open.back();
      open.pop_back();
      if (seen[agent]) continue;
      seen[agent] = true;
      for (const Audiences::Member& member : audiences.of(agent)) open.push_back(member.listener);
    }
  }
  return last;
}

std::vector<AgentIndex> outsiders(const Network& network) {
  const std::vector<AgentIndex> piece = pieces(network);
  std::vector<AgentIndex> size(piece.size());
  for (const AgentIndex root : piece) ++size[root];
  const auto largest = std::ranges::max_element(piece, {}, [&](AgentIndex root) { return size[root]; });
  std::vector<AgentIndex> result;
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    if (piece[agent] != *largest) result.push_back(agent);
  }
  return result;
}

// λ2 is the smallest value of x' L x / x' x over all vectors x whose mean is 0, so any such x bounds it from
// above. The slowest disagreement runs from one end of a network to the other, and the hops from an agent at
// one end have much the same shape. With leaders, the vectors are those that are 0 at the leaders.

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
