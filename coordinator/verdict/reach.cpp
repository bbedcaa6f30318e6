// Who can still hear whom at the end of a run. This follows from the plan alone.
#include <fmt/format.h>

#include <algorithm>
#include <ranges>

#include "coordinator/topology/paths.hpp"
#include "coordinator/verdict/checks.hpp"
#include "coordinator/verdict/words.hpp"

namespace entrain::checks {
namespace {

using topology::Network;
using topology::Toward;

bool is_alive(const Plan& plan, AgentIndex agent) {
  return !plan.lives(agent).back().ends_in_kill();
}

// Entries that repeat may switch a link on and off to the end. Such a link counts if it works in their last
// round.
TrueTime last_round(const Plan& plan) {
  return {plan.duration - plan.longest_repeat};
}

bool delivers(const Plan& plan, LinkIndex link) {
  for (const LinkPhase& phase : plan.profile(link) | std::views::reverse) {
    if (!phase.settings.cut && phase.settings.loss < 1 && phase.settings.measured_loss < 1) return true;
    if (phase.from <= last_round(plan)) break;
  }
  return false;
}

bool has_weight(const Plan& plan, LinkIndex link) {
  const auto changes = plan.weight_changes.find(link);
  if (changes == plan.weight_changes.end()) return true;
  for (const WeightChange& change : changes->second | std::views::reverse) {
    if (change.weight > 0) return true;
    if (change.time <= last_round(plan)) return false;
  }
  return true;
}

// Agents that move are often out of range for a while, so any meeting in the later half of the run counts.
bool meet(const Plan& plan, AgentIndex listener, LinkIndex link) {
  if (!plan.movement) return true;
  const std::vector<Contact> contacts = plan.contacts_on(listener, link);
  return !contacts.empty() && contacts.back().to.seconds > plan.duration / 2;
}

std::vector<AgentIndex> live_agents(const Plan& plan) {
  std::vector<AgentIndex> agents;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    if (is_alive(plan, agent)) agents.push_back(agent);
  }
  return agents;
}

// The network with only the links that carry news at the end, and without their weights.
Network working_network(const Plan& plan) {
  const auto is_awake = [&](AgentIndex agent) {
    return is_alive(plan, agent) && !plan.lives(agent).back().ends_paused();
  };
  Network working{.names = plan.network.names, .first_link = {0}};
  for (AgentIndex listener = 0; listener < plan.agents(); ++listener) {
    for (const LinkIndex link : plan.network.links_of(listener)) {
      const AgentIndex sender = plan.network.sender[link];
      if (is_awake(listener) && is_awake(sender) && delivers(plan, link) && has_weight(plan, link) &&
          meet(plan, listener, link))
        working.sender.push_back(sender);
    }
    working.first_link.push_back(working.links());
  }
  return working;
}

// The live agents that a search from `starts` does not reach.
std::vector<AgentIndex> beyond(const Plan& plan, const Network& working,
                               const std::vector<AgentIndex>& starts, Toward toward) {
  std::vector<bool> reached(plan.agents());
  for (const topology::Branch& branch : breadth_first(working, starts, toward)) reached[branch.agent] = true;
  std::vector<AgentIndex> rest = live_agents(plan);
  std::erase_if(rest, [&](AgentIndex agent) { return reached[agent]; });
  return rest;
}

// A network is checked to be whole when it is built, and stays so unless something happens to it.
bool is_untouched(const Plan& plan) {
  const auto is_open = [](const LinkProfile& profile) {
    return std::max(profile.back().settings.loss, profile.back().settings.measured_loss) < 1;
  };
  return plan.timeline.empty() && !plan.movement && std::ranges::all_of(plan.link_profiles, is_open);
}

std::vector<AgentIndex> live_leaders(const Plan& plan) {
  std::vector<AgentIndex> leaders = plan.network.leaders;
  std::erase_if(leaders, [&](AgentIndex leader) { return !is_alive(plan, leader); });
  return leaders;
}

}  // namespace

std::optional<std::string> dead_link(const Plan& plan) {
  for (AgentIndex listener = 0; listener < plan.agents(); ++listener) {
    for (const LinkIndex link : plan.network.links_of(listener)) {
      const AgentIndex sender = plan.network.sender[link];
      if (!delivers(plan, link) && is_alive(plan, listener) && is_alive(plan, sender))
        return fmt::format("the link from '{}' to '{}'", plan.network.names[sender],
                           plan.network.names[listener]);
    }
  }
  return std::nullopt;
}

// Without leaders, news must get from each agent to every other. With leaders, it need only get from them.
// For an algorithm that needs no balance, it need only get from some agent.
Found network_split(const Plan& plan, const Outcome& /*outcome*/) {
  if (is_untouched(plan)) return std::nullopt;
  const std::vector<AgentIndex> alive = live_agents(plan);
  if (alive.empty()) return std::nullopt;
  const Network working = working_network(plan);
  const std::vector<AgentIndex> leaders = live_leaders(plan);
  const auto search = [&](const std::vector<AgentIndex>& starts, Toward toward) -> Found {
    const std::vector<AgentIndex> cut_off = beyond(plan, working, starts, toward);
    if (cut_off.empty()) return std::nullopt;
    std::pair ends(plan.network.names[starts[0]], plan.network.names[cut_off[0]]);
    if (toward == Toward::senders) std::swap(ends.first, ends.second);
    return Warning{
        "network_split",
        fmt::format("the network ends in pieces: news cannot get from agent '{}' to agent '{}', and {} "
                    "of the {} live agents {} cut off",
                    ends.first, ends.second, cut_off.size(), alive.size(),
                    cut_off.size() == 1 ? "is" : "are")};
  };
  if (plan.network.leaders.empty() && !plan.algorithm->needs_balance) {
    const auto is_present = [&](AgentIndex agent) { return is_alive(plan, agent); };
    return search({topology::farthest_upstream(working, is_present)}, Toward::listeners);
  }
  if (plan.network.leaders.empty()) {
    const Found unheard = search({alive[0]}, Toward::listeners);
    return unheard ? unheard : search({alive[0]}, Toward::senders);
  }
  const Found apart = search({leaders.empty() ? alive[0] : leaders[0]}, Toward::both);
  return apart || leaders.empty() ? apart : search(leaders, Toward::listeners);
}

Found leader_lost(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  if (plan.network.leaders.empty() || !metrics.final_mean) return std::nullopt;
  const std::vector<AgentIndex> leaders = live_leaders(plan);
  const auto is_leader = [&](AgentIndex agent) { return plan.network.is_leader(agent); };
  std::string cause = leaders.empty() ? "none is alive" : "";
  if (cause.empty() && !metrics.roots.empty() && std::ranges::none_of(metrics.roots, is_leader))
    cause = fmt::format("agent '{}' is root", plan.network.names[metrics.roots.front()]);
  if (cause.empty() && !is_untouched(plan)) {
    const std::size_t followers = live_agents(plan).size() - leaders.size();
    if (followers > 0 && beyond(plan, working_network(plan), leaders, Toward::listeners).size() == followers)
      cause = "no follower can hear one";
  }
  if (cause.empty()) return std::nullopt;
  std::string text = "the run ends under none of its leaders, since " + cause;
  if (metrics.clocks && metrics.clocks->leader_error) {
    text += fmt::format("; the clocks were up to {} from the time of leader '{}'",
                        with_prefix(metrics.clocks->leader_error->max),
                        plan.network.names[plan.network.leaders[0]]);
  }
  return Warning{"leader_lost", text};
}

}  // namespace entrain::checks
