#include "coordinator/topology/paths.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace entrain::topology {
namespace {

constexpr AgentIndex kNobody = std::numeric_limits<AgentIndex>::max();

// The order in which a depth-first search leaves the agents. A long line would overflow a recursive one.
std::vector<AgentIndex> finishing_order(const Network& network) {
  std::vector<AgentIndex> order;
  order.reserve(network.agents());
  std::vector<bool> seen(network.agents());
  std::vector<std::pair<AgentIndex, LinkIndex>> path;
  const auto enter = [&](AgentIndex agent) {
    if (!seen[agent]) path.emplace_back(agent, network.first_link[agent]);
    seen[agent] = true;
  };
  for (AgentIndex start = 0; start < network.agents(); ++start) {
    for (enter(start); !path.empty();) {
      auto& [agent, link] = path.back();
      if (link < network.first_link[agent + 1]) {
        enter(network.sender[link++]);
      } else {
        order.push_back(agent);
        path.pop_back();
      }
    }
  }
  return order;
}

// For each agent, the agent that stands for its piece (Kosaraju's algorithm).
std::vector<AgentIndex> pieces(const Network& network) {
  std::vector<AgentIndex> order = finishing_order(network);
  std::ranges::reverse(order);
  const Audiences audiences(network);
  std::vector<AgentIndex> piece(network.agents(), kNobody);
  std::vector<AgentIndex> pending;
  for (const AgentIndex root : order) {
    if (piece[root] != kNobody) continue;
    piece[root] = root;
    for (pending.push_back(root); !pending.empty();) {
      const AgentIndex agent = pending.back();
      pending.pop_back();
      for (const Audiences::Member& member : audiences.of(agent)) {
        if (piece[member.listener] != kNobody) continue;
        piece[member.listener] = root;
        pending.push_back(member.listener);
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
