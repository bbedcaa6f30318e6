#include "coordinator/scenario/model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "agent/algorithms/system/equations.hpp"
#include "agent/random/random.hpp"
#include "coordinator/topology/paths.hpp"

namespace entrain {
namespace {

// Adds the meetings and partings to a life's faults.
void add_contacts(const Model& model, AgentIndex agent, const Life& life, std::vector<Fault>& faults) {
  for (const LinkIndex link : model.network.links_of(agent)) {
    const auto add = [&](Fault::Kind kind, TrueTime time) {
      if (time.seconds < model.duration)
        faults.push_back({time, kind, link - model.network.first_link[agent]});
    };
    std::vector<Contact> spans = model.contacts_on(agent, link);
    std::erase_if(spans, [&](const Contact& span) { return span.to <= life.start; });
    if (spans.empty() || spans.front().from > life.start) add(Fault::Kind::part, life.start);
    for (const Contact& span : spans) {
      if (span.from > life.start) add(Fault::Kind::meet, span.from);
      add(Fault::Kind::part, span.to);
    }
  }
  std::ranges::stable_sort(faults, {}, &Fault::time);
}

// The constants that the agent's own formulas use, and its degree.
LawParameters system_parameters(const Model& model, AgentIndex agent) {
  LawParameters own;
  for (const LawParameter& parameter : model.algorithm->parameters) {
    const std::string& name = parameter.name;
    own[name] = name == kDegreeParameter ? model.degree(agent) : model.parameters.at(name)[agent];
  }
  return own;
}

}  // namespace

std::vector<std::string> Model::recorded_names() const {
  std::vector<std::string> names = algorithm->components;
  names.insert(names.end(), algorithm->hidden.begin(), algorithm->hidden.end());
  return names;
}

const std::vector<Life>& Model::lives(AgentIndex agent) const {
  static const std::vector<Life> kUneventful(1);
  const auto found = eventful_lives.find(agent);
  return found == eventful_lives.end() ? kUneventful : found->second;
}

const RateSeries& Model::rate_changes_of(AgentIndex agent) const {
  static const RateSeries kNone;
  const auto found = rate_changes.find(agent);
  return found == rate_changes.end() ? kNone : found->second;
}

std::uint64_t Model::link_key(AgentIndex listener, LinkIndex link) const {
  return Random(seed, "link").of(network.names[network.sender[link]]).of(network.names[listener]).key();
}

// In one order, so that both ends get the very same times.
std::vector<Contact> Model::contacts_on(AgentIndex listener, LinkIndex link) const {
  const auto [other, one] = std::minmax(listener, network.sender[link]);
  return contacts(movement->tracks[one], movement->tracks[other], movement->range, {duration});
}

OscillatorConfig Model::oscillator(AgentIndex agent) const {
  return {.rate = rate[agent],
          .offset = offset[agent],
          .wander = wander[agent],
          .key = wander[agent] > 0 ? Random(seed, "wander").of(network.names[agent]).key() : 0,
          .changes = rate_changes_of(agent),
          .trace = trace[agent]};
}

std::optional<Air> Model::air_of(AgentIndex agent) const {
  if (!air) return std::nullopt;
  Air own = *air;
  own.wake_interval = wake_interval[agent];
  own.slowest_interval = slowest_interval[agent];
  for (const LinkIndex link : network.links_of(agent))
    own.heard_interval = std::max(own.heard_interval, slowest_interval[network.sender[link]]);
  return own;
}

NodeConfig Model::node_config(AgentIndex agent, std::uint32_t incarnation) const {
  const Life& life = lives(agent)[incarnation];
  NodeConfig config{.agent = {.id = agent,
                              .incarnation = incarnation,
                              .problem = problem,
                              .virtual_clock = virtual_clock,
                              .initial = initial[agent],
                              .self_weight = network.self_weight[agent],
                              .law = law.name,
                              .parameters = parameters_of(parameters, agent),
                              .protocol = law.protocol},
                    .algorithm = algorithm,
                    .role = {.leader = network.is_leader(agent)},
                    .machine = {.every = law.every[agent], .formula = law.formula},
                    .oscillator = oscillator(agent),
                    .tick = resolution[agent],
                    .start = life.start,
                    .end = {duration},
                    .faults = life.faults,
                    .listeners = listeners[agent],
                    .radio = radio,
                    .air = air_of(agent),
                    .movement = movement};
  if (!hearers.empty()) config.hearers = hearers[agent];
  if (air) config.air_key = Random(seed, "air").of(network.names[agent]).of(incarnation).key();
  if (movement && algorithm->needs_meetings) {
    config.machine.peak_degree = degree(agent);
    add_contacts(*this, agent, life, config.faults);
  }
  config.agent.neighbours.reserve(network.links_of(agent).size());
  for (const LinkIndex link : network.links_of(agent)) {
    // The paper's agent follows a change of delay, so one that restarts after a change is told the new delay.
    // Any other algorithm keeps the delay that it was built with.
    const bool afresh = incarnation > 0 && algorithm->uses_law;
    const LinkSettings& nominal =
        afresh ? settings_at(profile(link), life.start) : profile(link).front().settings;
    const double assumed = assumed_delay.value_or(nominal.mean_delay());
    // A link's own delay is in true seconds, and the agent adds it to a clock that runs at the common rate.
    const bool calibrated = assumed == nominal.mean_delay();
    config.agent.neighbours.push_back({network.weight[link], assumed * (calibrated ? law.common_rate : 1)});
    if (!calibrated) config.machine.timekeeper.delay_is_guess = true;
    double& instant = config.agent.protocol.instant;
    instant = std::max(instant, 2 * (nominal.longest_delay() + resolution[agent]) + kInstant);
  }
  if (!algorithm->uses_law) {
    config.role.hears_listeners = hears_listeners[agent];
    for (std::size_t component = 0; is_vector() && component <= more_initial.size(); ++component)
      config.role.initial.push_back(initial_of(component)[agent]);
    if (algorithm->is_system) config.agent.parameters = system_parameters(*this, agent);
    config.role.rate_spread = rate_spread;
    config.role.channel_delay = channel_delay();
    config.role.seed = Random(seed, "algorithm").of(network.names[agent]).of(incarnation).key();
  } else if (incarnation == 0) {  // alone, an agent would unbalance the weights
    config.machine.fast_start = law.fast_start;
    if (!law.guides.empty()) config.machine.fast_start.guide = law.guides[agent];
  }
  return config;
}

std::optional<double> Model::accuracy() const {
  const auto found = parameters.find(kAccuracy);
  if (algorithm->uses_law || problem != Problem::clock || found == parameters.end()) return std::nullopt;
  return std::ranges::max(found->second.values);
}

PathNoise Model::path_noise(TrueTime time) const {
  const std::vector<topology::Descent> ways =
      descents(network, network.leaders.empty() ? std::vector<AgentIndex>{0} : network.leaders);
  std::vector<AgentIndex> order(agents());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](AgentIndex agent) { return ways[agent].hops; });
  std::vector<double> variance(agents());
  for (const AgentIndex agent : order) {
    if (ways[agent].hops == 0) continue;
    const LinkIndex link = ways[agent].link;
    variance[agent] = variance[network.sender[link]] +
                      std::pow(settings_at(profile(link), time).deviation(), 2) +
                      std::pow(resolution[agent], 2) / 12;
  }
  return {std::sqrt(std::ranges::max(variance)), ways[order.back()].hops};
}

bool Model::leaders_agree() const {
  const auto has_same_time = [this](AgentIndex leader) {
    return offset[leader] == offset[network.leaders.front()];
  };
  return network.leaders.empty() ||
         (limit() && (problem == Problem::average || std::ranges::all_of(network.leaders, has_same_time)));
}

std::optional<AgentIndex> Model::restarted_agent() const {
  const auto found =
      std::ranges::find_if(eventful_lives, [](const auto& entry) { return entry.second.size() > 1; });
  return found == eventful_lives.end() ? std::nullopt : std::optional(found->first);
}

bool Model::has_random_links() const {
  return std::ranges::any_of(link_profiles, [](const LinkProfile& phases) {
    return std::ranges::any_of(phases, [](const LinkPhase& phase) { return phase.settings.is_random(); });
  });
}

bool Model::has_kills() const {
  return std::ranges::any_of(eventful_lives,
                             [](const auto& entry) { return entry.second[0].ends_in_kill(); });
}

bool Model::has_unsteady_clocks() const {
  return std::ranges::max(wander.values) > 0 ||
         std::ranges::any_of(trace.values, [](const auto& series) { return series != nullptr; });
}

Interval Model::rates() const {
  Interval all;
  for (const double base : rate.values) all.widen(base);
  for (const auto& [agent, changes] : rate_changes) {
    for (const RatePoint& change : changes) all.widen(change.value);
  }
  return all;
}

double Model::channel_delay() const {
  const double airtime = radio.airtime(datagram_bytes(true, ClockRule::steered));
  return air ? air->copies(airtime) * airtime : 0;
}

double Model::longest_delay(TrueTime until) const {
  double longest = 0;
  for (const LinkProfile& phases : link_profiles) {
    for (const LinkPhase& phase : phases) {
      if (phase.from <= until) longest = std::max(longest, phase.settings.longest_delay());
    }
  }
  return longest;
}

double Model::shortest_delay() const {
  double shortest = kNever;
  for (std::size_t index = 0; index < link_profiles.size(); ++index) {
    for (const LinkPhase& phase : link_profiles[index]) {
      if (links_in_profile[index] > 0 && !phase.settings.cut)
        shortest = std::min(shortest, phase.settings.shortest_delay());
    }
  }
  return shortest;
}

std::optional<double> Model::limit() const {
  if (is_vector() || !algorithm->keeps_average) return std::nullopt;
  const auto y = [this](AgentIndex agent) { return initial_y(agent, rate[agent]); };
  if (!network.leaders.empty()) {
    const double first = y(network.leaders.front());
    const bool alike =
        std::ranges::all_of(network.leaders, [&](AgentIndex leader) { return y(leader) == first; });
    return alike ? std::optional(first) : std::nullopt;
  }
  if (!faulty.empty()) return std::nullopt;
  if (!algorithm->keeps_sum) {
    if (problem == Problem::clock) return std::nullopt;
    double sum = 0;
    for (AgentIndex agent = 0; agent < agents(); ++agent) sum += y(agent);
    return sum / agents();
  }
  double conserved = 0;
  double periods = 0;
  for (AgentIndex agent = 0; agent < agents(); ++agent) {
    conserved += problem == Problem::clock ? initial[agent] : initial[agent] / rate[agent];
    periods += 1 / rate[agent];
  }
  return conserved / periods;
}

}  // namespace entrain
