#include "coordinator/topology/network.hpp"

#include <algorithm>

namespace entrain::topology {
namespace {

// `is_unwanted` takes a link's listener and its sender.
void remove_links(Network& network, const auto& is_unwanted) {
  std::vector<LinkHint> hints;
  auto hint = network.hints.begin();
  LinkIndex kept = 0;
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    const LinkRange links = network.links_of(agent);
    network.first_link[agent] = kept;
    for (const LinkIndex link : links) {
      if (is_unwanted(agent, network.sender[link])) continue;
      while (hint != network.hints.end() && hint->link < link) ++hint;
      if (hint != network.hints.end() && hint->link == link) hints.emplace_back(*hint).link = kept;
      network.sender[kept] = network.sender[link];
      network.weight[kept++] = network.weight[link];
    }
  }
  network.first_link.back() = kept;
  network.sender.resize(kept);
  network.weight.resize(kept);
  network.hints = std::move(hints);
}

}  // namespace

std::optional<LinkIndex> Network::find_link(AgentIndex listener, AgentIndex from) const {
  const auto last = sender.begin() + first_link[listener + 1];
  const auto found = std::lower_bound(sender.begin() + first_link[listener], last, from);
  if (found == last || *found != from) return std::nullopt;
  return static_cast<LinkIndex>(found - sender.begin());
}

bool Network::is_leader(AgentIndex agent) const {
  return std::ranges::binary_search(leaders, agent);
}

double Network::degree(AgentIndex agent) const {
  double sum = self_weight[agent];
  for (const LinkIndex link : links_of(agent)) sum += weight[link];
  return sum;
}

bool Network::symmetric() const {
  for (AgentIndex agent = 0; agent < agents(); ++agent) {
    for (const LinkIndex link : links_of(agent)) {
      const std::optional<LinkIndex> back = find_link(sender[link], agent);
      if (!back || weight[*back] != weight[link]) return false;
    }
  }
  return true;
}

void deafen_leaders(Network& network) {
  remove_links(network,
               [&](AgentIndex listener, AgentIndex /*sender*/) { return network.is_leader(listener); });
}

void remove_agents(Network& network, const std::vector<AgentIndex>& unwanted) {
  const auto goes = [&](std::size_t agent) { return std::ranges::binary_search(unwanted, agent); };
  remove_links(network,
               [&](AgentIndex listener, AgentIndex sender) { return goes(listener) || goes(sender); });
  for (AgentIndex& sender : network.sender)
    sender -= static_cast<AgentIndex>(std::ranges::lower_bound(unwanted, sender) - unwanted.begin());
  const auto close_gaps = [&](auto& by_agent) {
    std::size_t kept = 0;
    for (std::size_t agent = 0; agent < by_agent.size(); ++agent) {
      if (!goes(agent)) std::swap(by_agent[kept++], by_agent[agent]);
    }
    by_agent.resize(kept);
  };
  close_gaps(network.names);
  close_gaps(network.first_link);
  close_gaps(network.self_weight);
  close_gaps(network.positions);
  network.leaders.clear();
}

}  // namespace entrain::topology
