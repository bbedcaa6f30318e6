// What the peers share: Entrain's public state machine on a constant clock, set up from a scenario. They keep
// no metrics and write no files, which `entrain simulate` does within its measured time.
#pragma once

#include <algorithm>
#include <cstdio>
#include <vector>

#include "coordinator/scenario/scenario.hpp"
#include "entrain/agent.hpp"

namespace entrain::bench {

struct Member {
  struct Listener {
    AgentIndex agent;
    std::uint32_t slot;
  };

  Agent agent;
  double rate;
  std::vector<Listener> listeners;
  std::uint64_t delivered = 0;

  void receive(std::size_t slot, const Message& message, double now) {
    delivered += agent.receive(slot, message, {rate * now}) ? 1 : 0;
  }
  std::optional<Broadcast> decide(double now) { return agent.decide({rate * now}); }
  [[nodiscard]] double deadline() const { return agent.deadline().seconds / rate; }
};

struct World {
  // The agents have exchanged their beacons and started.
  explicit World(const char* scenario)
      : plan(load_plan(input::read_yaml(scenario))), delay(plan.link_defaults.delay) {
    for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
      members.push_back({Agent(plan.node_config(agent, 0).agent), plan.rate[agent]});
    }
    for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
      for (const LinkIndex link : plan.network.links_of(agent)) {
        const std::uint32_t slot = link - plan.network.first_link[agent];
        Member& sender = members[plan.network.sender[link]];
        sender.listeners.push_back({agent, slot});
        for (int number = 0; number < kBeacons; ++number) {
          const double sent = beacon_time(plan.network.sender[link], number, plan.beacon_lead()).seconds;
          members[agent].agent.receive(slot, sender.agent.beacon({sender.rate * sent}),
                                       {plan.rate[agent] * (sent + delay)});
        }
      }
    }
    for (Member& member : members) member.agent.start({0});
  }

  // `seconds` is for a program that is timed only in part.
  void print_result(double seconds = 0) const {
    std::uint64_t delivered = 0;
    double sum = 0;
    double low = kNever;
    double high = -kNever;
    for (const Member& member : members) {
      const double y = member.rate * member.agent.value({member.rate * plan.duration});
      delivered += member.delivered;
      sum += y;
      low = std::min(low, y);
      high = std::max(high, y);
    }
    std::printf("{\"delivered\": %lu, \"final_mean\": %.17g, \"final_spread\": %.17g, \"seconds\": %g}\n",
                delivered, sum / plan.agents(), high - low, seconds);
  }

  Plan plan;
  double delay;
  std::vector<Member> members;
};

}  // namespace entrain::bench
