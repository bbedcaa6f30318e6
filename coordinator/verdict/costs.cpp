// Warnings about the messages and the energy that a run took.
#include <fmt/format.h>

#include <algorithm>

#include "agent/consensus/registry.hpp"
#include "coordinator/verdict/checks.hpp"

namespace entrain::checks {
namespace {

// The most broadcasts in a true second that the agent's weights, law and heartbeat explain.
double explained_pace(const Plan& plan, AgentIndex agent) {
  // A state moves at a speed that follows its degree. The paper's laws send up to about this often for each.
  constexpr double kPerDegree = 5;
  double pace = kPerDegree * plan.degree(agent);
  if (const std::optional<LawBounds> bounds = find_law(plan.law.name)->rules->bounds(plan.law_setup(agent));
      bounds && bounds->interval > 0)
    pace = std::max(pace, 1 / bounds->interval);
  if (plan.law.fast_start.seconds > 0) pace *= plan.law.fast_start.speed;
  pace = std::max({pace, 1 / plan.law.protocol.heartbeat, 1 / plan.law.period[agent],
                   plan.law.budget.value_or(0) / 3600});
  return pace * plan.rates().high;
}

Warning sends_at_every_step(const Plan& plan, const Lap& lap) {
  return {
      "message_storm",
      fmt::format("agent '{}' began to send at nearly every step at {:.4g} s, so the step set its pace and "
                  "not the threshold; raise algorithm.threshold, lower algorithm.step, or let "
                  "algorithm.between predict how the states move",
                  plan.network.names[lap.agent], lap.from.seconds)};
}

}  // namespace

// An agent takes a few broadcasts to find its pace.
Found budget_missed(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  const double each = static_cast<double>(metrics.broadcasts) / plan.agents();
  if (!plan.law.budget || each <= 1.05 * *plan.law.budget * metrics.end / 3600 + 2) return std::nullopt;
  return Warning{
      "budget_missed",
      fmt::format("the budget of {:.4g} messages an hour was missed: the agents sent {:.4g}. Fewer than "
                  "that are not safe with these weights; lower topology.gain, or raise protocol.heartbeat",
                  *plan.law.budget, 3600 * each / metrics.end)};
}

Found rebroadcast_flood(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  if (!plan.algorithm->uses_law || metrics.rebroadcasts <= 5 * (metrics.broadcasts - metrics.rebroadcasts))
    return std::nullopt;
  return Warning{"rebroadcast_flood",
                 fmt::format("{} of {} broadcasts were rebroadcasts, which flood a large network; lower "
                             "trigger.window or protocol.max_rebroadcasts",
                             metrics.rebroadcasts, metrics.broadcasts)};
}

Found message_storm(const Plan& plan, const Outcome& outcome) {
  constexpr double kStorm = 10;  // times the explained pace
  const Lap& lap = outcome.metrics.fastest_lap;
  if (outcome.metrics.step_storm) return sends_at_every_step(plan, *outcome.metrics.step_storm);
  if (!plan.algorithm->uses_law || lap.per_second == 0) return std::nullopt;
  const double explained = explained_pace(plan, lap.agent);
  if (lap.per_second <= kStorm * explained) return std::nullopt;
  return Warning{
      "message_storm",
      fmt::format("agent '{}' sent {:.0f} messages a second at {:.4g} s, where its weights and its "
                  "law explain about {:.2g}; raise the law's threshold or protocol.min_interval",
                  plan.network.names[lap.agent], lap.per_second, lap.from.seconds, explained)};
}

Found battery_empty(const Plan& plan, const Outcome& outcome) {
  const std::optional<AgentIndex> first = first_empty(plan, outcome);
  const double life = first ? lifetime(plan, outcome, *first).value_or(kNever) : kNever;
  if (!first || life >= outcome.metrics.end) return std::nullopt;
  return Warning{"battery_empty",
                 fmt::format("the battery of agent '{}' lasts only {:.3g} s, but the run lets it go on; "
                             "to stop it, kill it in the timeline",
                             plan.network.names[*first], life)};
}

Found channel_overloaded(const Plan& /*plan*/, const Outcome& outcome) {
  constexpr double kOverloadShare = 0.25;  // of the packets
  const RadioTally radios = outcome.radio_total();
  const std::uint64_t lost = radios.collided + radios.channel_busy;
  if (lost == 0) return std::nullopt;
  const auto sent = static_cast<double>(outcome.total().sent);
  if (static_cast<double>(lost) <= kOverloadShare * sent) return std::nullopt;
  return Warning{
      "channel_overloaded",
      fmt::format("the channel is overloaded: {:.0f}% of the packets collided and {:.0f}% were given up "
                  "unsent; send less often or less at once, or shorten any radio.wake_interval",
                  100 * static_cast<double>(radios.collided) / sent,
                  100 * static_cast<double>(radios.channel_busy) / sent)};
}

}  // namespace entrain::checks
