// Who can still hear whom at the end of a run. This follows from the plan alone.
#include <fmt/format.h>

#include <algorithm>

#include "coordinator/verdict/checks.hpp"
#include "coordinator/verdict/words.hpp"

namespace entrain::checks {
namespace {

bool is_alive(const Plan& plan, AgentIndex agent) {
  return !plan.lives(agent).back().ends_in_kill();
}

bool delivers(const Plan& plan, LinkIndex link) {
  const LinkSettings& last = settings_at(plan.profile(link), {plan.duration});
  return !last.cut && last.loss < 1 && last.measured_loss < 1;
}

// Agents that move are often out of range for a while, so any meeting in the later half of the run counts.
bool meet(const Plan& plan, AgentIndex listener, LinkIndex link) {
  if (!plan.movement) return true;
  const std::vector<Contact> contacts = plan.contacts_on(listener, link);
  return !contacts.empty() && contacts.back().to.seconds > plan.duration / 2;
}

// The links that carry news between the live agents that are not paused.
class Reach {
 public:
  enum Way { forwards = 1, backwards = 2, either = 3 };

  explicit Reach(const Plan& plan) : plan_(plan), ends_(plan.agents()) {
    const auto is_awake = [&](AgentIndex agent) {
      return is_alive(plan, agent) && !plan.lives(agent).back().ends_paused();
    };
    for (AgentIndex listener = 0; listener < plan.agents(); ++listener) {
      for (const LinkIndex link : plan.network.links_of(listener)) {
        const AgentIndex sender = plan.network.sender[link];
        if (!is_awake(listener) || !is_awake(sender) || !delivers(plan, link) || !meet(plan, listener, link))
          continue;
        ends_[sender].emplace_back(listener, forwards);
        ends_[listener].emplace_back(sender, backwards);
      }
    }
  }

  // The live agents that cannot be reached from `starts`, by following links in that way.
  [[nodiscard]] std::vector<AgentIndex> beyond(std::vector<AgentIndex> starts, Way way) const {
    std::vector<bool> reached(ends_.size());
    for (const AgentIndex start : starts) reached[start] = true;
    for (std::size_t next = 0; next < starts.size(); ++next) {
      for (const auto& [other, along] : ends_[starts[next]]) {
        if ((along & way) == 0 || reached[other]) continue;
        reached[other] = true;
        starts.push_back(other);
      }
    }
    std::vector<AgentIndex> rest;
    for (AgentIndex agent = 0; agent < ends_.size(); ++agent) {
      if (!reached[agent] && is_alive(plan_, agent)) rest.push_back(agent);
    }
    return rest;
  }
  [[nodiscard]] std::vector<AgentIndex> alive() const { return beyond({}, either); }

 private:
  const Plan& plan_;
  std::vector<std::vector<std::pair<AgentIndex, Way>>> ends_;  // of each agent's links
};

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
Found network_split(const Plan& plan, const Outcome& /*outcome*/) {
  if (is_untouched(plan)) return std::nullopt;
  const Reach reach(plan);
  const std::vector<AgentIndex> alive = reach.alive();
  if (alive.empty()) return std::nullopt;
  const std::vector<AgentIndex> leaders = live_leaders(plan);
  AgentIndex from = leaders.empty() ? alive.front() : leaders.front();
  std::vector<AgentIndex> cut_off =
      reach.beyond({from}, plan.network.leaders.empty() ? Reach::forwards : Reach::either);
  if (cut_off.empty() && !leaders.empty()) cut_off = reach.beyond(leaders, Reach::forwards);
  AgentIndex to = cut_off.empty() ? from : cut_off.front();
  if (cut_off.empty() && plan.network.leaders.empty()) {
    cut_off = reach.beyond({from}, Reach::backwards);
    if (!cut_off.empty()) from = cut_off.front();
  }
  if (cut_off.empty()) return std::nullopt;
  return Warning{
      "network_split",
      fmt::format("the network ends in pieces: news cannot get from agent '{}' to agent '{}', and {} "
                  "of the {} live agents {} cut off",
                  plan.network.names[from], plan.network.names[to], cut_off.size(), alive.size(),
                  cut_off.size() == 1 ? "is" : "are")};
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
    const Reach reach(plan);
    const std::size_t followers = reach.alive().size() - leaders.size();
    if (followers > 0 && reach.beyond(leaders, Reach::forwards).size() == followers)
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
