#include "coordinator/scenario/plan.hpp"

#include <algorithm>

#include "agent/emulation/random.hpp"

namespace entrain {

const std::vector<Life>& Plan::lives(AgentIndex agent) const {
  static const std::vector<Life> kUneventful(1);
  const auto found = eventful_lives.find(agent);
  return found == eventful_lives.end() ? kUneventful : found->second;
}

std::uint64_t Plan::link_key(AgentIndex listener, LinkIndex link) const {
  return Random(seed, "link").of(network.names[network.sender[link]]).of(network.names[listener]).key();
}

LawSetup Plan::law_setup(AgentIndex agent) const {
  const double self = network.self_weight[agent];
  LawSetup setup{.degree = self, .max_weight = self, .neighbours = self > 0 ? 1U : 0U};
  for (const LinkIndex link : network.links_of(agent)) {
    setup.degree += network.weight[link];
    setup.max_weight = std::max(setup.max_weight, network.weight[link]);
    ++setup.neighbours;
  }
  for (const auto& [name, values] : parameters) setup.parameters.emplace(name, values[agent]);
  return setup;
}

NodeConfig Plan::node_config(AgentIndex agent, std::uint32_t incarnation) const {
  const Life& life = lives(agent)[incarnation];
  NodeConfig config{.agent = {.id = agent,
                              .incarnation = incarnation,
                              .problem = problem,
                              .virtual_clock = virtual_clock,
                              .initial = initial[agent],
                              .self_weight = network.self_weight[agent],
                              .law = law,
                              .parameters = law_setup(agent).parameters,
                              .protocol = protocol},
                    .oscillator = {.rate = rate[agent],
                                   .offset = offset[agent],
                                   .wander = wander[agent],
                                   .trace = trace[agent]},
                    .start = life.start,
                    .end = {duration},
                    .faults = life.faults,
                    .listeners = listeners[agent]};
  config.agent.neighbours.reserve(network.links_of(agent).size());
  for (const LinkIndex link : network.links_of(agent)) {
    // A restarted agent has not seen the delay change, and is calibrated afresh.
    const LinkSettings& nominal =
        incarnation == 0 ? profile(link).front().settings : settings_at(profile(link), life.start);
    config.agent.neighbours.push_back({network.weight[link], assumed_delay.value_or(nominal.delay)});
    double& instant = config.agent.protocol.instant;
    instant = std::max(instant, 2 * (nominal.delay + nominal.jitter) + kInstant);
  }
  if (wander[agent] > 0) config.oscillator.key = Random(seed, "wander").of(network.names[agent]).key();
  if (const auto changes = rate_changes.find(agent); changes != rate_changes.end()) {
    config.oscillator.changes = changes->second;
  }
  return config;
}

bool Plan::has_random_links() const {
  return std::ranges::any_of(link_profiles, [](const LinkProfile& phases) {
    return std::ranges::any_of(phases, [](const LinkPhase& phase) { return phase.settings.is_random(); });
  });
}

bool Plan::has_kills() const {
  return std::ranges::any_of(eventful_lives,
                             [](const auto& entry) { return entry.second[0].ends_in_kill(); });
}

bool Plan::has_changing_rates() const {
  return !rate_changes.empty() || std::ranges::max(wander.values) > 0 ||
         std::ranges::any_of(trace.values, [](const auto& series) { return series != nullptr; });
}

double Plan::longest_delay() const {
  double longest = 0;
  for (const LinkProfile& phases : link_profiles) {
    for (const LinkPhase& phase : phases)
      longest = std::max(longest, phase.settings.delay + phase.settings.jitter);
  }
  return longest;
}

double Plan::beacon_lead() const {
  double longest = 0;
  for (const LinkProfile& phases : link_profiles) {
    longest = std::max(longest, phases.front().settings.delay + phases.front().settings.jitter);
  }
  return longest + kBeaconSpacing;
}

double Plan::limit() const {
  double conserved = 0;
  double periods = 0;
  for (AgentIndex agent = 0; agent < agents(); ++agent) {
    conserved += problem == Problem::clock ? initial[agent] : initial[agent] / rate[agent];
    periods += 1 / rate[agent];
  }
  return conserved / periods;
}

}  // namespace entrain
