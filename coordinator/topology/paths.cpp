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

}  // namespace entrain::topology
