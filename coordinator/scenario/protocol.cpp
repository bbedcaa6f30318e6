// The `protocol:` section.
#include <fmt/format.h>

#include <algorithm>

#include "coordinator/scenario/sections.hpp"
#include "coordinator/topology/paths.hpp"

namespace entrain::scenario {
namespace {

// As fast as the default weights are, which add up to just under 1 at the busiest agent, unless the delay is
// too long for that.
void plan_fast_start(Plan& plan) {
  const topology::Network& network = plan.network;
  double degree = 0;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) degree = std::max(degree, plan.degree(agent));
  const double most = 1 / std::max(1.0, 4 * (plan.longest_delay({0}) + plan.channel_delay()));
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

Keys protocol_keys(Plan& plan) {
  Protocol& protocol = plan.law.protocol;
  return {
      quantity("min_interval", Unit::time, kNotNegative,
               "The shortest time between two broadcasts of one agent.")
          .in(protocol.min_interval),
      quantity(
          "heartbeat", Unit::time, {.low = 1e-6},
          "An agent broadcasts after this much silence. By default it is off if the law has a longer period.")
          .or_word("off", kNever)
          .in(protocol.heartbeat),
      quantity("timeout", Unit::time, {.low = 1e-6},
               "A neighbour that is silent for this long is left out until it is heard again.")
          .or_word("off", kNever)
          .in(protocol.timeout)
          .usually("10 heartbeats, or 10 of the law's longer periods"),
      quantity("tolerance", Unit::fraction, kNotNegative,
               "A gap to a neighbour that is no larger than this counts as none.")
          .in(protocol.tolerance),
      Key{"repair", kFlag, "Whether agents make good what lost packets did to the average."}
          .in(protocol.repair)
          .usually("true for an average without leaders"),
      quantity("assumed_delay", Unit::time, kNotNegative,
               "The delay that agents allow for until they have measured it. `nominal` is each link's own "
               "mean delay.")
          .or_word("nominal", 0)
          .in(plan.assumed_delay),
      whole("max_rebroadcasts", kNotNegative, "The most rebroadcasts that an agent makes in a row.")
          .or_word("off", UINT32_MAX)
          .in(protocol.max_rebroadcasts),
      quantity("fast_start", Unit::time, kNotNegative,
               "For this long, clocks with a low gain agree at full speed, and may jump.")
          .or_word("off", 0)
          .in(plan.law.fast_start.seconds)
          .needs(1)};
}

void read_protocol(const Value& section, Plan& plan) {
  Protocol& protocol = plan.law.protocol;
  if (section.is_scalar()) {
    static_cast<void>(section.choice({"paper"}));
    protocol = {.min_interval = 0, .heartbeat = kNever, .timeout = kNever, .max_rebroadcasts = UINT32_MAX};
    plan.assumed_delay = 0;
    return;
  }
  protocol.repair = plan.problem == Problem::average && plan.network.leaders.empty();
  protocol_keys(plan).read(section);
  // A law with a period of its own needs no heartbeat to be heard, and must not be hurried by one.
  const double period = std::ranges::max(plan.law.period.values);
  const bool slow_law = period < kNever && period > protocol.heartbeat && !section.at("heartbeat");
  if (slow_law) protocol.heartbeat = kNever;
  if (!section.at("timeout")) protocol.timeout = 10 * (slow_law ? period : protocol.heartbeat);
  if (plan.law.fast_start.seconds > 0 && plan.problem == Problem::average)
    section.at("fast_start")
        .fail("this is for clocks; it would move an average. Raise topology.gain instead");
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
