// Ways to weigh a network's links.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/input/text.hpp"
#include "coordinator/topology/graph.hpp"
#include "coordinator/topology/paths.hpp"

namespace entrain::topology {
namespace {

constexpr double kAccepted = 1e-9;
constexpr double kRounding = 1e-14;

// One agent's row and column sums of W, without its self-loop.
struct Sums {
  double row = 0;
  double column = 0;

  [[nodiscard]] bool agree(double tolerance) const {
    return std::abs(row - column) <= tolerance * std::max(row, column);
  }
};

std::vector<Sums> sums_of(const Network& network) {
  std::vector<Sums> sums(network.agents());
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    for (const LinkIndex link : network.links_of(agent)) {
      sums[agent].row += network.weight[link];
      sums[network.sender[link]].column += network.weight[link];
    }
  }
  return sums;
}

// One sweep of Osborne's iteration, whose limit is the balanced W nearest to the given one in relative
// entropy. Returns whether anything was left to do.
bool rescale(Network& network, const Audiences& audiences) {
  bool changed = false;
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    Sums sums;
    for (const LinkIndex link : network.links_of(agent)) sums.row += network.weight[link];
    for (const auto& member : audiences.of(agent)) sums.column += network.weight[member.link];
    if (sums.agree(kRounding)) continue;
    changed = true;
    const auto scale = [&](LinkIndex link, double factor) {
      network.weight[link] = std::max(network.weight[link] * factor, 2 * kMinWeight);
    };
    // The square root of the ratio would balance this agent. Overshooting it is many times faster on long
    // cycles.
    const double factor = std::pow(sums.column / sums.row, 0.93);
    for (const LinkIndex link : network.links_of(agent)) scale(link, factor);
    for (const auto& member : audiences.of(agent)) scale(member.link, 1 / factor);
  }
  return changed;
}

// Rescaling converges slowly on long cycles, so what it leaves is carried to one agent, where it cancels:
// first by changing links of rows, none by less than half, then by raising links of columns.
void settle_remainder(Network& network) {
  std::vector<Sums> sums = sums_of(network);
  const auto root = static_cast<AgentIndex>(std::ranges::max_element(sums, {}, &Sums::row) - sums.begin());
  const auto change = [&](LinkIndex link, AgentIndex listener, double amount) {
    network.weight[link] += amount;
    sums[listener].row += amount;
    sums[network.sender[link]].column += amount;
  };
  // The leaves come first, and the root has no link.
  for (auto tree = breadth_first(network, std::array{root}, Toward::listeners); tree.size() > 1;
       tree.pop_back()) {
    const auto& [agent, parent, link, hops] = tree.back();
    change(link, agent, std::max(sums[agent].column - sums[agent].row, -network.weight[link] / 2));
  }
  for (auto tree = breadth_first(network, std::array{root}, Toward::senders); tree.size() > 1;
       tree.pop_back()) {
    const auto& [agent, parent, link, hops] = tree.back();
    change(link, parent, std::max(sums[agent].row - sums[agent].column, 0.0));
  }
}

}  // namespace

void weigh_metropolis(Network& network) {
  std::vector<LinkIndex> degree(network.agents());
  for (const AgentIndex sender : network.sender) ++degree[sender];
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    degree[agent] = std::max(degree[agent], network.links_of(agent).size());
  }
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    for (const LinkIndex link : network.links_of(agent)) {
      network.weight[link] = 1.0 / (1 + std::max(degree[agent], degree[network.sender[link]]));
    }
    if (network.self_weight[agent] > 0) network.self_weight[agent] = 1.0 / (1 + degree[agent]);
  }
}

void balance(Network& network) {
  if (std::ranges::all_of(sums_of(network), [](const Sums& sums) { return sums.agree(kRounding); })) return;
  const Audiences audiences(network);
  constexpr std::size_t kLinkVisits = 40'000'000;
  const std::size_t sweeps = std::clamp<std::size_t>(kLinkVisits / network.links(), 10, 2000);
  for (std::size_t sweep = 0; sweep < sweeps && rescale(network, audiences);) ++sweep;
  settle_remainder(network);
}

std::string imbalance(const Network& network) {
  constexpr std::size_t kShown = 5;
  const std::vector<Sums> sums = sums_of(network);
  std::string text;
  std::size_t count = 0;
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    if (sums[agent].agree(kAccepted) || ++count > kShown) continue;
    text += fmt::format("{}agent {} listens with a total weight of {:.11g} but is heard with {:.11g}",
                        text.empty() ? "" : "; ", input::excerpt(network.names[agent]), sums[agent].row,
                        sums[agent].column);
  }
  return count > kShown ? fmt::format("{}; and {} more", text, count - kShown) : text;
}

}  // namespace entrain::topology
