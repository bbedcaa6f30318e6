#include "agent/transport/assignment.hpp"

#include "agent/transport/surroundings.hpp"

namespace entrain::transport {
namespace {

void pack_agent(const AgentConfig& agent, control::Configure& out) {
  out.set_id(agent.id);
  out.set_incarnation(agent.incarnation);
  out.set_average(agent.problem == Problem::average);
  out.set_paper_clock(agent.virtual_clock == VirtualClock::paper);
  out.set_initial(agent.initial);
  out.set_self_weight(agent.self_weight);
  for (const NeighbourConfig& neighbour : agent.neighbours) {
    control::Configure::Neighbour& added = *out.add_neighbours();
    added.set_weight(neighbour.weight);
    added.set_assumed_delay(neighbour.assumed_delay);
  }
  out.set_law(agent.law);
  for (const auto& [name, value] : agent.parameters) {
    control::Configure::Parameter& added = *out.add_parameters();
    added.set_name(name);
    added.set_value(value);
  }
  out.set_min_interval(agent.protocol.min_interval);
  out.set_heartbeat(agent.protocol.heartbeat);
  out.set_timeout(agent.protocol.timeout);
  out.set_tolerance(agent.protocol.tolerance);
  out.set_repair(agent.protocol.repair);
  out.set_max_rebroadcasts(agent.protocol.max_rebroadcasts);
  out.set_instant(agent.protocol.instant);
  out.set_connectivity(agent.protocol.connectivity);
}

AgentConfig unpack_agent(const control::Configure& in) {
  AgentConfig agent{.id = in.id(),
                    .incarnation = in.incarnation(),
                    .problem = in.average() ? Problem::average : Problem::clock,
                    .virtual_clock = in.paper_clock() ? VirtualClock::paper : VirtualClock::steered,
                    .initial = in.initial(),
                    .self_weight = in.self_weight(),
                    .law = in.law(),
                    .protocol = {in.min_interval(), in.heartbeat(), in.timeout(), in.tolerance(), in.repair(),
                                 in.max_rebroadcasts(), in.instant(), in.connectivity()}};
  for (const auto& neighbour : in.neighbours())
    agent.neighbours.push_back({neighbour.weight(), neighbour.assumed_delay()});
  for (const auto& parameter : in.parameters()) agent.parameters[parameter.name()] = parameter.value();
  return agent;
}

void pack_machine(const MachineOptions& options, control::Configure& out) {
  out.set_fast_seconds(options.fast_start.seconds);
  out.set_fast_speed(options.fast_start.speed);
  if (options.fast_start.guide) out.set_fast_guide(*options.fast_start.guide);
  out.set_delay_is_guess(options.timekeeper.delay_is_guess);
  out.set_every(options.every);
  out.set_peak_degree(options.peak_degree);
  if (options.formula)
    out.mutable_formula()->Assign(options.formula->words().begin(), options.formula->words().end());
}

MachineOptions unpack_machine(const control::Configure& in) {
  MachineOptions options{{in.fast_seconds(), in.fast_speed()}, in.every(), in.peak_degree()};
  options.timekeeper.delay_is_guess = in.delay_is_guess();
  if (in.has_fast_guide()) options.fast_start.guide = in.fast_guide();
  if (!in.formula().empty())
    options.formula = std::make_shared<const Formula>(std::vector(in.formula().begin(), in.formula().end()));
  return options;
}

}  // namespace

void pack(const RateSeries& series, Doubles& out) {
  for (const RatePoint& point : series) {
    out.Add(point.time.seconds);
    out.Add(point.value);
  }
}

RateSeries unpack(const Doubles& in) {
  RateSeries series;
  for (int i = 0; i + 1 < in.size(); i += 2) series.push_back({{in[i]}, in[i + 1]});
  return series;
}

void pack(const Fault& fault, control::Configure::Fault& out) {
  out.set_time(fault.time.seconds);
  out.set_kind(static_cast<control::Configure::Fault::Kind>(fault.kind));
  out.set_seconds(fault.seconds);
  out.set_neighbour(fault.slot);
}

Fault unpack(const control::Configure::Fault& in) {
  return {{in.time()}, static_cast<Fault::Kind>(in.kind()), in.neighbour(), in.seconds()};
}

OscillatorConfig unpack_oscillator(const control::Configure& in) {
  return {in.rate(),
          in.offset(),
          in.wander(),
          in.wander_key(),
          unpack(in.rate_changes()),
          in.trace().empty() ? nullptr : std::make_shared<const RateSeries>(unpack(in.trace()))};
}

void pack(const NodeConfig& node, control::Configure& out) {
  pack_agent(node.agent, out);
  out.set_algorithm(node.algorithm);
  out.set_leader(node.role.leader);
  out.set_has_unheard_listeners(!node.role.hears_listeners);
  out.set_rate_spread(node.role.rate_spread);
  out.set_seed(node.role.seed);
  out.set_channel_delay(node.role.channel_delay);
  out.mutable_components()->Assign(node.role.initial.begin(), node.role.initial.end());
  pack_machine(node.machine, out);
  out.set_tick(node.tick);
  out.set_rate(node.oscillator.rate);
  out.set_offset(node.oscillator.offset);
  out.set_wander(node.oscillator.wander);
  out.set_wander_key(node.oscillator.key);
  pack(node.oscillator.changes, *out.mutable_rate_changes());
  if (node.oscillator.trace) pack(*node.oscillator.trace, *out.mutable_trace());
  out.set_start(node.start.seconds);
  out.set_end(node.end.seconds);
  for (const Fault& fault : node.faults) pack(fault, *out.add_faults());
  pack_surroundings(node, out);
}

NodeConfig unpack_node(const control::Configure& in) {
  NodeConfig node{.agent = unpack_agent(in),
                  .algorithm = in.algorithm(),
                  .role = {in.leader(),
                           !in.has_unheard_listeners(),
                           in.rate_spread(),
                           in.seed(),
                           in.channel_delay(),
                           {in.components().begin(), in.components().end()}},
                  .machine = unpack_machine(in),
                  .oscillator = unpack_oscillator(in),
                  .tick = in.tick(),
                  .start = {in.start()},
                  .end = {in.end()},
                  .listeners = static_cast<std::uint32_t>(in.listeners_size())};
  for (const auto& fault : in.faults()) node.faults.push_back(unpack(fault));
  unpack_surroundings(in, node);
  return node;
}

void pack(const LinkProfile& profile, control::Configure::Neighbour& out) {
  for (const auto& [from, settings] : profile) {
    control::Configure::LinkPhase& phase = *out.add_phases();
    phase.set_begin(from.seconds);
    phase.set_delay(settings.delay);
    phase.set_jitter(settings.jitter);
    phase.set_loss(settings.loss);
    phase.set_burst(settings.burst);
    phase.set_loss_bad(settings.loss_bad);
    phase.set_loss_good(settings.loss_good);
    phase.set_duplicate(settings.duplicate);
    phase.set_cut(settings.cut);
    phase.set_jitter_shape(static_cast<control::Configure::JitterShape>(settings.jitter_shape));
    phase.set_measured_loss(settings.measured_loss);
  }
}

LinkProfile unpack(const control::Configure::Neighbour& in) {
  LinkProfile profile;
  for (const auto& phase : in.phases()) {
    profile.push_back({{phase.begin()},
                       {phase.delay(), phase.jitter(), phase.loss(), phase.burst(), phase.loss_bad(),
                        phase.loss_good(), phase.duplicate(), phase.cut(),
                        static_cast<JitterShape>(phase.jitter_shape()), phase.measured_loss()}});
  }
  if (profile.empty()) profile.emplace_back();
  return profile;
}

void pack(const StateRecord& record, control::Records::State& out) {
  out.set_time(record.time.seconds);
  out.set_rate(record.rate);
  out.set_local_time(record.trajectory.time.seconds);
  out.set_value(record.trajectory.value);
  out.set_slope(record.trajectory.slope);
  out.set_clock(record.trajectory.clock);
  out.set_owed(record.trajectory.owed);
  out.set_step(record.trajectory.step);
}

StateRecord unpack(const control::Records::State& in) {
  return {
      {in.time()}, in.rate(), {{in.local_time()}, in.value(), in.slope(), in.clock(), in.owed(), in.step()}};
}

void pack(const BroadcastRecord& record, control::Records::Broadcast& out) {
  out.set_time(record.time.seconds);
  out.set_sequence(record.sequence);
  out.set_cause(static_cast<control::Records::Broadcast::Cause>(record.cause));
  out.set_value(record.value);
  out.set_local_time(record.local_time);
}

BroadcastRecord unpack(const control::Records::Broadcast& in) {
  const bool known = control::Records::Broadcast::Cause_IsValid(in.cause());
  return {{in.time()},
          in.sequence(),
          known ? static_cast<Cause>(in.cause()) : Cause::threshold,
          in.value(),
          in.local_time()};
}

void pack(const Tally& tally, control::Records::Tally& out) {
  out.set_broadcasts(tally.broadcasts);
  out.set_sent(tally.sent);
  out.set_duplicated(tally.duplicated);
  out.set_delivered(tally.delivered);
  out.set_dropped(tally.dropped);
  out.set_stale(tally.stale);
  out.set_malformed(tally.malformed);
  out.set_foreign(tally.foreign);
  out.set_forged(tally.forged);
  out.set_replayed(tally.replayed);
  out.set_bytes_sent(tally.bytes_sent);
  out.set_bytes_received(tally.bytes_received);
  out.set_energy(tally.energy);
  out.set_timeouts(tally.timeouts);
  out.set_overdue(tally.overdue);
}

Tally unpack(const control::Records::Tally& in) {
  return {in.broadcasts(), in.sent(),           in.duplicated(), in.delivered(), in.dropped(),
          in.stale(),      in.malformed(),      in.foreign(),    in.forged(),    in.replayed(),
          in.bytes_sent(), in.bytes_received(), in.energy(),     in.timeouts(),  in.overdue()};
}

void pack(const RadioTally& tally, control::Records::RadioTally& out) {
  out.set_collided(tally.collided);
  out.set_channel_busy(tally.channel_busy);
  out.mutable_seconds()->Assign(tally.seconds.begin(), tally.seconds.end());
}

RadioTally unpack(const control::Records::RadioTally& in) {
  RadioTally tally{in.collided(), in.channel_busy()};
  std::copy_n(in.seconds().begin(), std::min<std::size_t>(in.seconds_size(), tally.seconds.size()),
              tally.seconds.begin());
  return tally;
}

}  // namespace entrain::transport
