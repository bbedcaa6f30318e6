// Warnings of a plan whose agents act on news too old for their weights.
#include <fmt/format.h>

#include <algorithm>

#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {
namespace {

// An agent pulls at the rate of its degree, and overshoots if its news are about that old.
void warn_of_overshoot(Plan& plan) {
  const double delay = plan.longest_delay() + plan.channel_delay();
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    const double every = plan.law.every[agent];
    const double lag = std::max({delay * plan.rate[agent], plan.law.protocol.min_interval, every});
    if (plan.degree(agent) * lag <= 0.75) continue;
    const char* cause = plan.air ? "link delay with the radio" : "link delay";
    if (lag == plan.law.protocol.min_interval) cause = "protocol.min_interval";
    if (lag == every) cause = "trigger.every";
    plan.warn(
        "weights_too_heavy",
        fmt::format("the run may diverge: the weights of agent '{}' add up to {:.3g} a second, but {} can "
                    "hold a value back for {:.3g} s; lower the weights, or shorten that",
                    plan.network.names[agent], plan.degree(agent), cause, lag));
    return;
  }
}

// An agent that moves no further than its neighbours' mean in a period can never overshoot, so the
// eigenvalues are needed only if some agent does.
void warn_of_long_period(const Value& trigger, Plan& plan) {
  constexpr double kJustBelow = 1 - 1e-6;  // at the limit itself, the agents swing for ever
  if (plan.law.period[0] == kNever) return;
  double longest = 0;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    const double period = std::min(plan.law.period[agent], plan.law.protocol.heartbeat);
    const double pull = plan.degree(agent) - plan.network.self_weight[agent];
    if (period < kNever && period * pull >= kJustBelow) longest = std::max(longest, period);
  }
  if (longest == 0) return;
  const double limit = topology::longest_stable_period(plan.network);
  if (longest < kJustBelow * limit) return;
  plan.warn(
      "period_too_long",
      fmt::format(
          "{}: the run may diverge: a period of {:g} s is too long for these weights. The longest stable "
          "period is just under {:.4g} s; shorten it, or lower the weights",
          trigger.at("period").where(), longest, limit));
}

}  // namespace

void check_stability(const Value& trigger, Plan& plan) {
  warn_of_overshoot(plan);
  warn_of_long_period(trigger, plan);
}

}  // namespace entrain::scenario
