// The `protocol:` section.
#include <fmt/format.h>

#include <algorithm>

#include "coordinator/scenario/sections.hpp"
#include "coordinator/topology/connectivity.hpp"
#include "coordinator/topology/leaders.hpp"

namespace entrain::scenario {
namespace {

double time_or_off(const Value& value, double fallback) {
  if (!value) return fallback;
  if (is_off(value)) return kNever;
  if (input::parse_quantity(value.text(), Unit::time) == 0.0)
    value.fail("must be above 0; write off to turn it off");
  return value.quantity(Unit::time, {.low = 1e-6});
}

// As fast as the default weights are, which add up to just under 1 at the busiest agent, unless the delay is
// too long for that.
void plan_fast_start(Plan& plan) {
  const topology::Network& network = plan.network;
  double degree = 0;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) degree = std::max(degree, plan.degree(agent));
  const double most = 1 / std::max(1.0, 4 * (plan.longest_delay() + plan.channel_delay()));
  plan.law.fast_start.speed = degree > 0 ? std::max(most / degree, 1.0) : 1;
  if (network.leaders.empty()) return;
  for (const topology::Descent& way : descents(network, network.leaders)) {
    const LinkIndex first = network.first_link[plan.law.guides.size()];
    plan.law.guides.push_back(way.hops == 0 ? 0 : way.link - first);
  }
}

void plan_timekeeping(Plan& plan) {
  plan.law.common_rate = plan.limit().value_or(1);
  plan.law.protocol.connectivity = estimate_connectivity(plan.network, plan.weights().weight);
}

// The paper's triggers fire on an error, and a leader never has one.
void warn_of_silent_leaders(const Value& leaders, Plan& plan) {
  const bool steered = clock_rule(plan.problem, plan.virtual_clock) == ClockRule::steered;
  if (plan.network.leaders.empty() || !steered ||
      std::min(plan.law.protocol.heartbeat, plan.law.period[0]) < kNever)
    return;
  plan.warn("leaders_silent", leaders.where() +
                                  ": without a heartbeat a leader never speaks, so the others take its "
                                  "rate but not its time; set protocol.heartbeat");
}

}  // namespace

void read_protocol(const Value& section, Plan& plan) {
  Protocol& protocol = plan.law.protocol;
  if (section.is_scalar()) {
    static_cast<void>(section.choice({"paper"}));
    protocol = {.min_interval = 0, .heartbeat = kNever, .timeout = kNever, .max_rebroadcasts = UINT32_MAX};
    plan.assumed_delay = 0;
    return;
  }
  section.keys({"min_interval", "heartbeat", "timeout", "tolerance", "repair", "assumed_delay",
                "max_rebroadcasts", "fast_start"});
  protocol.min_interval =
      section.at("min_interval").quantity_or(protocol.min_interval, Unit::time, input::kNotNegative);
  // A law with a period of its own needs no heartbeat to be heard, and must not be hurried by one.
  const double period = std::ranges::max(plan.law.period.values);
  const bool slow_law = period < kNever && period > protocol.heartbeat && !section.at("heartbeat");
  protocol.heartbeat = slow_law ? kNever : time_or_off(section.at("heartbeat"), protocol.heartbeat);
  protocol.timeout = time_or_off(section.at("timeout"), 10 * (slow_law ? period : protocol.heartbeat));
  protocol.tolerance = section.at("tolerance").quantity_or(0, Unit::fraction, input::kNotNegative);
  protocol.repair =
      section.at("repair").flag_or(plan.problem == Problem::average && plan.network.leaders.empty());
  if (const Value fast = section.at("fast_start"); fast && !is_off(fast)) {
    if (plan.problem == Problem::average)
      fast.fail("this is for clocks; it would move an average. Raise topology.gain instead");
    plan.law.fast_start.seconds = fast.quantity(Unit::time, input::kNotNegative);
  }
  if (const Value most = section.at("max_rebroadcasts")) {
    protocol.max_rebroadcasts =
        is_off(most) ? UINT32_MAX : static_cast<std::uint32_t>(most.whole(0, UINT32_MAX));
  }
  if (const Value delay = section.at("assumed_delay"); delay && delay.text() != "nominal") {
    plan.assumed_delay = delay.quantity(Unit::time, input::kNotNegative);
  }
  if (protocol.timeout < kNever && protocol.timeout <= std::min(protocol.heartbeat, period)) {
    plan.warn(
        "timeout_too_short",
        fmt::format("{}: is no longer than the {}, so quiet neighbours will be taken for dead",
                    section.at("timeout").where(), period < protocol.heartbeat ? "period" : "heartbeat"));
  }
}

void prepare_law(const Value& scenario, Plan& plan) {
  if (plan.problem == Problem::clock) plan_timekeeping(plan);
  if (plan.law.fast_start.seconds > 0) plan_fast_start(plan);
  warn_of_silent_leaders(scenario.at("leaders"), plan);
  check_stability(scenario.at("trigger"), plan);
}

}  // namespace entrain::scenario
