// Which member of a struct goes with which field of a control message. Each list serves both directions: it
// fills the message if the struct is const, and the struct if the message is const.
#pragma once

#include <type_traits>

#include "agent/algorithms/system/equations.hpp"
#include "agent/emulation/node.hpp"

// Copies between `member` and the field `name` of a message that is called `wire`.
#define ENTRAIN_FIELD(name, member)                                             \
  if constexpr (std::is_const_v<std::remove_reference_t<decltype(wire)>>) {     \
    (member) = static_cast<std::remove_cvref_t<decltype(member)>>(wire.name()); \
  } else {                                                                      \
    wire.set_##name(static_cast<decltype(wire.name())>(member));                \
  }

namespace entrain::transport {

template <class Given, class Struct>
concept Is = std::is_same_v<std::remove_const_t<Given>, Struct>;

void copy_fields(Is<AgentConfig> auto& agent, auto& wire) {
  ENTRAIN_FIELD(id, agent.id)
  ENTRAIN_FIELD(incarnation, agent.incarnation)
  ENTRAIN_FIELD(initial, agent.initial)
  ENTRAIN_FIELD(self_weight, agent.self_weight)
  ENTRAIN_FIELD(law, agent.law)
  ENTRAIN_FIELD(min_interval, agent.protocol.min_interval)
  ENTRAIN_FIELD(heartbeat, agent.protocol.heartbeat)
  ENTRAIN_FIELD(timeout, agent.protocol.timeout)
  ENTRAIN_FIELD(tolerance, agent.protocol.tolerance)
  ENTRAIN_FIELD(repair, agent.protocol.repair)
  ENTRAIN_FIELD(max_rebroadcasts, agent.protocol.max_rebroadcasts)
  ENTRAIN_FIELD(instant, agent.protocol.instant)
  ENTRAIN_FIELD(connectivity, agent.protocol.connectivity)
}

void copy_fields(Is<NodeConfig> auto& node, auto& wire) {
  ENTRAIN_FIELD(leader, node.role.leader)
  ENTRAIN_FIELD(rate_spread, node.role.rate_spread)
  ENTRAIN_FIELD(seed, node.role.seed)
  ENTRAIN_FIELD(channel_delay, node.role.channel_delay)
  ENTRAIN_FIELD(fast_seconds, node.machine.fast_start.seconds)
  ENTRAIN_FIELD(fast_speed, node.machine.fast_start.speed)
  ENTRAIN_FIELD(delay_is_guess, node.machine.timekeeper.delay_is_guess)
  ENTRAIN_FIELD(every, node.machine.every)
  ENTRAIN_FIELD(peak_degree, node.machine.peak_degree)
  ENTRAIN_FIELD(tick, node.tick)
  ENTRAIN_FIELD(start, node.start.seconds)
  ENTRAIN_FIELD(end, node.end.seconds)
}

void copy_fields(Is<OscillatorConfig> auto& oscillator, auto& wire) {
  ENTRAIN_FIELD(rate, oscillator.rate)
  ENTRAIN_FIELD(offset, oscillator.offset)
  ENTRAIN_FIELD(wander, oscillator.wander)
  ENTRAIN_FIELD(wander_key, oscillator.key)
}

void copy_fields(Is<Radio> auto& radio, auto& wire) {
  ENTRAIN_FIELD(bitrate, radio.bitrate)
  ENTRAIN_FIELD(send_current, radio.send_current)
  ENTRAIN_FIELD(receive_current, radio.receive_current)
  ENTRAIN_FIELD(voltage, radio.voltage)
  ENTRAIN_FIELD(framing, radio.framing)
  ENTRAIN_FIELD(sleep_current, radio.sleep_current)
}

void copy_fields(Is<Air> auto& air, auto& wire) {
  ENTRAIN_FIELD(send_power, air.send_power)
  ENTRAIN_FIELD(path_loss, air.path_loss)
  ENTRAIN_FIELD(path_loss_exponent, air.path_loss_exponent)
  ENTRAIN_FIELD(noise, air.noise)
  ENTRAIN_FIELD(lock_threshold, air.lock_threshold)
  ENTRAIN_FIELD(capture, air.capture)
  ENTRAIN_FIELD(csma, air.csma)
  ENTRAIN_FIELD(busy_threshold, air.busy_threshold)
  ENTRAIN_FIELD(backoff_period, air.backoff_period)
  ENTRAIN_FIELD(min_backoff_exponent, air.min_backoff_exponent)
  ENTRAIN_FIELD(max_backoff_exponent, air.max_backoff_exponent)
  ENTRAIN_FIELD(attempts, air.attempts)
  ENTRAIN_FIELD(sense_time, air.sense_time)
  ENTRAIN_FIELD(turnaround, air.turnaround)
  ENTRAIN_FIELD(wake_interval, air.wake_interval)
  ENTRAIN_FIELD(check_time, air.check_time)
  ENTRAIN_FIELD(slowest_interval, air.slowest_interval)
  ENTRAIN_FIELD(startup_time, air.startup_time)
  ENTRAIN_FIELD(heard_interval, air.heard_interval)
}

void copy_fields(Is<Fault> auto& fault, auto& wire) {
  ENTRAIN_FIELD(time, fault.time.seconds)
  ENTRAIN_FIELD(kind, fault.kind)
  ENTRAIN_FIELD(seconds, fault.seconds)
  ENTRAIN_FIELD(neighbour, fault.slot)
  ENTRAIN_FIELD(weight, fault.weight)
  ENTRAIN_FIELD(degree, fault.degree)
}

void copy_fields(Is<Equations> auto& equations, auto& wire) {
  ENTRAIN_FIELD(step, equations.step)
  ENTRAIN_FIELD(trim, equations.trim)
  ENTRAIN_FIELD(heartbeat, equations.heartbeat)
  ENTRAIN_FIELD(timeout, equations.timeout)
}

void copy_fields(Is<LinkPhase> auto& phase, auto& wire) {
  ENTRAIN_FIELD(begin, phase.from.seconds)
  ENTRAIN_FIELD(delay, phase.settings.delay)
  ENTRAIN_FIELD(jitter, phase.settings.jitter)
  ENTRAIN_FIELD(loss, phase.settings.loss)
  ENTRAIN_FIELD(burst, phase.settings.burst)
  ENTRAIN_FIELD(loss_bad, phase.settings.loss_bad)
  ENTRAIN_FIELD(loss_good, phase.settings.loss_good)
  ENTRAIN_FIELD(duplicate, phase.settings.duplicate)
  ENTRAIN_FIELD(cut, phase.settings.cut)
  ENTRAIN_FIELD(jitter_shape, phase.settings.jitter_shape)
  ENTRAIN_FIELD(measured_loss, phase.settings.measured_loss)
}

void copy_fields(Is<StateRecord> auto& state, auto& wire) {
  ENTRAIN_FIELD(time, state.time.seconds)
  ENTRAIN_FIELD(rate, state.rate)
  ENTRAIN_FIELD(local_time, state.trajectory.time.seconds)
  ENTRAIN_FIELD(value, state.trajectory.value)
  ENTRAIN_FIELD(slope, state.trajectory.slope)
  ENTRAIN_FIELD(clock, state.trajectory.clock)
  ENTRAIN_FIELD(owed, state.trajectory.owed)
  ENTRAIN_FIELD(step, state.trajectory.step)
}

void copy_fields(Is<BroadcastRecord> auto& broadcast, auto& wire) {
  ENTRAIN_FIELD(time, broadcast.time.seconds)
  ENTRAIN_FIELD(sequence, broadcast.sequence)
  ENTRAIN_FIELD(cause, broadcast.cause)
  ENTRAIN_FIELD(value, broadcast.value)
  ENTRAIN_FIELD(local_time, broadcast.local_time)
}

void copy_fields(Is<Tally> auto& tally, auto& wire) {
  ENTRAIN_FIELD(broadcasts, tally.broadcasts)
  ENTRAIN_FIELD(sent, tally.sent)
  ENTRAIN_FIELD(duplicated, tally.duplicated)
  ENTRAIN_FIELD(delivered, tally.delivered)
  ENTRAIN_FIELD(dropped, tally.dropped)
  ENTRAIN_FIELD(stale, tally.stale)
  ENTRAIN_FIELD(malformed, tally.malformed)
  ENTRAIN_FIELD(foreign, tally.foreign)
  ENTRAIN_FIELD(forged, tally.forged)
  ENTRAIN_FIELD(replayed, tally.replayed)
  ENTRAIN_FIELD(bytes_sent, tally.bytes_sent)
  ENTRAIN_FIELD(bytes_received, tally.bytes_received)
  ENTRAIN_FIELD(energy, tally.energy)
  ENTRAIN_FIELD(timeouts, tally.timeouts)
  ENTRAIN_FIELD(overdue, tally.overdue)
}

}  // namespace entrain::transport
