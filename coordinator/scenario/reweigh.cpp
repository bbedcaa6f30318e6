// Weights that the timeline changes. Each change becomes a fault in the life of the link's listener.
#include <fmt/format.h>

#include <algorithm>

#include "coordinator/scenario/sections.hpp"
#include "coordinator/topology/graph.hpp"

namespace entrain::scenario {
namespace {

constexpr std::size_t kMostWeightChanges = 2'000'000;

double latest_weight(const Plan& plan, LinkIndex link) {
  const auto changes = plan.weight_changes.find(link);
  return changes == plan.weight_changes.end() ? plan.network.weight[link] : changes->second.back().weight;
}

// Tells the agent's present life the latest weights of these links of its own.
void tell_weights(AgentIndex agent, const std::vector<LinkIndex>& links, TrueTime time, Plan& plan) {
  if (links.empty() || plan.lives(agent).back().ends_in_kill()) return;
  const topology::Network& network = plan.network;
  double degree = network.self_weight[agent];
  for (const LinkIndex link : network.links_of(agent)) degree += latest_weight(plan, link);
  // Where agents move, only a share of the weights is ever in range at once.
  if (plan.movement) degree *= plan.degree(agent) / network.degree(agent);
  Life& life = plan.eventful_lives.try_emplace(agent, 1).first->second.back();
  for (const LinkIndex link : links) {
    life.faults.push_back({.time = time,
                           .kind = Fault::Kind::reweigh,
                           .slot = link - network.first_link[agent],
                           .weight = latest_weight(plan, link),
                           .degree = degree});
  }
}

}  // namespace

Key weight_key() {
  return quantity(
      "weight", Unit::number, {0, topology::kMaxWeight},
      "Sets the links' weight, which `topology.gain` does not multiply. 0 takes a link out of the "
      "sums, though it still carries packets.");
}

void change_weights(const Value& change, TrueTime time, const Roster& roster, Plan& plan) {
  const Value key = change.at("weight");
  const double weight = weight_key().number(change);
  if (const std::string fault = topology::weight_fault(weight); !fault.empty()) key.fail(fault);
  const KnownAlgorithm& algorithm = *plan.algorithm;
  if (algorithm.library || (algorithm.built_in && !algorithm.uses_law && !algorithm.is_system)) {
    const std::string text = fmt::format("{}: has no effect on algorithm {}", key.where(), algorithm.name);
    if (std::ranges::count(plan.warnings, text, &Warning::text) == 0) plan.warn("other_algorithm", text);
    return;
  }
  std::map<AgentIndex, std::vector<LinkIndex>> changed;  // by listener
  for (const LinkIndex link : selected_links(change, roster, plan.network)) {
    if (latest_weight(plan, link) == weight) continue;
    if (++plan.weights_changed > kMostWeightChanges)
      key.fail(
          fmt::format("a timeline may change a link's weight at most {} times in all", kMostWeightChanges));
    plan.weight_changes[link].push_back({time, weight});
    const auto after = std::ranges::upper_bound(plan.network.first_link, link);
    changed[static_cast<AgentIndex>(after - plan.network.first_link.begin() - 1)].push_back(link);
  }
  for (const auto& [listener, links] : changed) tell_weights(listener, links, time, plan);
}

// A new life begins with the topology's weights.
void restore_weights(AgentIndex agent, TrueTime time, Plan& plan) {
  std::vector<LinkIndex> links;
  for (const LinkIndex link : plan.network.links_of(agent)) {
    if (latest_weight(plan, link) != plan.network.weight[link]) links.push_back(link);
  }
  tell_weights(agent, links, time, plan);
}

}  // namespace entrain::scenario
