#include "agent/transport/assignment.hpp"

#include "agent/firmware/algorithm.hpp"

namespace entrain::transport {
namespace {

void pack_agent(const AgentConfig& agent, control::Configure& out) {
  copy_fields(agent, out);
  out.set_average(agent.problem == Problem::average);
  out.set_paper_clock(agent.virtual_clock == VirtualClock::paper);
  for (const NeighbourConfig& neighbour : agent.neighbours) {
    control::Configure::Neighbour& added = *out.add_neighbours();
    added.set_weight(neighbour.weight);
    added.set_assumed_delay(neighbour.assumed_delay);
  }
  for (const auto& [name, value] : agent.parameters) {
    control::Configure::Parameter& added = *out.add_parameters();
    added.set_name(name);
    added.set_value(value);
  }
}

AgentConfig unpack_agent(const control::Configure& in) {
  AgentConfig agent{.problem = in.average() ? Problem::average : Problem::clock,
                    .virtual_clock = in.paper_clock() ? VirtualClock::paper : VirtualClock::steered};
  copy_fields(agent, in);
  for (const auto& neighbour : in.neighbours())
    agent.neighbours.push_back({.weight = neighbour.weight(), .assumed_delay = neighbour.assumed_delay()});
  for (const auto& parameter : in.parameters()) agent.parameters[parameter.name()] = parameter.value();
  return agent;
}

std::shared_ptr<const KnownAlgorithm> unpack_firmware(const control::Configure& in) {
  std::vector<std::string> settings;
  for (const auto& parameter : in.parameters()) settings.push_back(parameter.name());
  try {
    return firmware_algorithm(checked_firmware(in.library()), settings);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(std::string("algorithm.library does not work on this host: ") + error.what());
  }
}

void pack_track(std::uint32_t agent, const Movement& movement, control::Configure& out) {
  control::Configure::Track& track = *out.add_tracks();
  track.set_id(agent);
  for (const Leg& leg : movement.tracks[agent]) {
    track.add_legs(leg.start.seconds);
    track.mutable_legs()->Add(leg.from.begin(), leg.from.end());
    track.mutable_legs()->Add(leg.velocity.begin(), leg.velocity.end());
  }
}

// The tracks of agents that this one never meets stay empty.
Movement unpack_movement(const control::Configure& in) {
  Movement movement{.range = in.range()};
  for (const control::Configure::Track& track : in.tracks()) {
    movement.tracks.resize(std::max<std::size_t>(movement.tracks.size(), track.id() + std::size_t{1}));
    const auto& legs = track.legs();
    for (int i = 0; i + 7 <= legs.size(); i += 7) {
      movement.tracks[track.id()].push_back({.start = {legs[i]},
                                             .from = {legs[i + 1], legs[i + 2], legs[i + 3]},
                                             .velocity = {legs[i + 4], legs[i + 5], legs[i + 6]}});
    }
  }
  return movement;
}

using Words = google::protobuf::RepeatedPtrField<std::string>;
using WireEquations = google::protobuf::RepeatedPtrField<control::Configure::System::Equation>;

void pack_formula(const Formula& formula, Words& out) {
  out.Assign(formula.words().begin(), formula.words().end());
}

Formula unpack_formula(const Words& in) {
  return Formula({in.begin(), in.end()});
}

void pack_system(const Equations& equations, control::Configure::System& out) {
  const auto pack_group = [](const std::vector<Equation>& group, WireEquations& wire) {
    for (const auto& [state, formula] : group) {
      control::Configure::System::Equation& added = *wire.Add();
      added.set_state(state);
      pack_formula(formula, *added.mutable_formula());
    }
  };
  pack_group(equations.states, *out.mutable_states());
  pack_group(equations.hidden, *out.mutable_hidden());
  pack_group(equations.between, *out.mutable_between());
  pack_group(equations.sends, *out.mutable_sends());
  pack_formula(equations.threshold, *out.mutable_threshold());
  copy_fields(equations, out);
}

Equations unpack_system(const control::Configure::System& in) {
  const auto unpack_group = [](const WireEquations& wire) {
    std::vector<Equation> group;
    for (const auto& equation : wire) group.push_back({equation.state(), unpack_formula(equation.formula())});
    return group;
  };
  Equations equations{.threshold = unpack_formula(in.threshold()),
                      .states = unpack_group(in.states()),
                      .hidden = unpack_group(in.hidden()),
                      .between = unpack_group(in.between()),
                      .sends = unpack_group(in.sends())};
  copy_fields(equations, in);
  return equations;
}

std::shared_ptr<const KnownAlgorithm> unpack_algorithm(const control::Configure& in) {
  if (in.has_system()) return system_algorithm(unpack_system(in.system()));
  return algorithm_called(in.algorithm().empty() ? kDefaultAlgorithm : in.algorithm());
}

}  // namespace

void pack(const NodeConfig& node, control::Configure& out) {
  pack_agent(node.agent, out);
  copy_fields(node, out);
  copy_fields(node.oscillator, out);
  copy_fields(node.radio, out);
  if (node.algorithm->name != kDefaultAlgorithm) out.set_algorithm(node.algorithm->name);
  if (node.algorithm->library) out.set_library(node.algorithm->library->bytes());
  out.set_has_unheard_listeners(!node.role.hears_listeners);
  out.mutable_components()->Assign(node.role.initial.begin(), node.role.initial.end());
  if (node.machine.fast_start.guide) out.set_fast_guide(*node.machine.fast_start.guide);
  if (node.machine.formula) pack_formula(*node.machine.formula, *out.mutable_formula());
  if (node.algorithm->equations) pack_system(*node.algorithm->equations, *out.mutable_system());
  pack(node.oscillator.changes, *out.mutable_rate_changes());
  if (node.oscillator.trace) pack(*node.oscillator.trace, *out.mutable_trace());
  for (const Fault& fault : node.faults) copy_fields(fault, *out.add_faults());
  for (const Hearer& hearer : node.hearers) out.add_powers(hearer.power);
  if (node.air) {
    copy_fields(*node.air, *out.mutable_air());
    out.mutable_air()->set_key(node.air_key);
  }
  if (!node.movement) return;
  out.set_range(node.movement->range);
  pack_track(node.agent.id, *node.movement, out);
  for (const Hearer& hearer : node.hearers) pack_track(hearer.id, *node.movement, out);
}

NodeConfig unpack_node(const control::Configure& in) {
  const int listeners = in.listeners_size();
  NodeConfig node{.agent = unpack_agent(in),
                  .algorithm = unpack_algorithm(in),
                  .role = {.hears_listeners = !in.has_unheard_listeners(),
                           .initial = {in.components().begin(), in.components().end()}},
                  .oscillator = unpack_oscillator(in),
                  .listeners = static_cast<std::uint32_t>(listeners),
                  .radio = unpack<Radio>(in),
                  .air_key = in.air().key()};
  copy_fields(node, in);
  if (!in.library().empty()) node.algorithm = unpack_firmware(in);
  if (in.has_fast_guide()) node.machine.fast_start.guide = in.fast_guide();
  if (!in.formula().empty())
    node.machine.formula = std::make_shared<const Formula>(unpack_formula(in.formula()));
  for (const auto& fault : in.faults()) node.faults.push_back(unpack<Fault>(fault));
  for (int i = 0; i < in.powers_size(); ++i) {
    const control::Listener& hearer = i < listeners ? in.listeners(i) : in.bystanders(i - listeners);
    node.hearers.push_back({.id = hearer.id(), .power = in.powers(i)});
  }
  if (in.has_air()) node.air = unpack<Air>(in.air());
  if (!in.tracks().empty()) node.movement = std::make_shared<const Movement>(unpack_movement(in));
  return node;
}

OscillatorConfig unpack_oscillator(const control::Configure& in) {
  OscillatorConfig oscillator{.changes = unpack(in.rate_changes())};
  copy_fields(oscillator, in);
  if (!in.trace().empty()) oscillator.trace = std::make_shared<const RateSeries>(unpack(in.trace()));
  return oscillator;
}

void pack(const RateSeries& series, Doubles& out) {
  for (const RatePoint& point : series) {
    out.Add(point.time.seconds);
    out.Add(point.value);
  }
}

RateSeries unpack(const Doubles& in) {
  RateSeries series;
  for (int i = 0; i + 1 < in.size(); i += 2) series.push_back({.time = {in[i]}, .value = in[i + 1]});
  return series;
}

void pack(const LinkProfile& profile, control::Configure::Neighbour& out) {
  for (const LinkPhase& phase : profile) copy_fields(phase, *out.add_phases());
}

LinkProfile unpack(const control::Configure::Neighbour& in) {
  LinkProfile profile;
  for (const auto& phase : in.phases()) profile.push_back(unpack<LinkPhase>(phase));
  if (profile.empty()) profile.emplace_back();
  return profile;
}

void pack(const RadioTally& tally, control::Records::RadioTally& out) {
  out.set_collided(tally.collided);
  out.set_channel_busy(tally.channel_busy);
  out.mutable_seconds()->Assign(tally.seconds.begin(), tally.seconds.end());
}

RadioTally unpack(const control::Records::RadioTally& in) {
  RadioTally tally{.collided = in.collided(), .channel_busy = in.channel_busy()};
  std::copy_n(in.seconds().begin(), std::min<std::size_t>(in.seconds_size(), tally.seconds.size()),
              tally.seconds.begin());
  return tally;
}

}  // namespace entrain::transport
