#include "agent/transport/surroundings.hpp"

namespace entrain::transport {
namespace {

void pack_air(const Air& air, control::Configure::Air& out) {
  out.set_send_power(air.send_power);
  out.set_path_loss(air.path_loss);
  out.set_path_loss_exponent(air.path_loss_exponent);
  out.set_noise(air.noise);
  out.set_lock_threshold(air.lock_threshold);
  out.set_capture(air.capture);
  out.set_csma(air.csma);
  out.set_busy_threshold(air.busy_threshold);
  out.set_backoff_period(air.backoff_period);
  out.set_min_backoff_exponent(air.min_backoff_exponent);
  out.set_max_backoff_exponent(air.max_backoff_exponent);
  out.set_attempts(air.attempts);
  out.set_sense_time(air.sense_time);
  out.set_turnaround(air.turnaround);
  out.set_wake_interval(air.wake_interval);
  out.set_check_time(air.check_time);
  out.set_slowest_interval(air.slowest_interval);
}

Air unpack_air(const control::Configure::Air& in) {
  return {in.send_power(),
          in.path_loss(),
          in.path_loss_exponent(),
          in.noise(),
          in.lock_threshold(),
          in.capture(),
          in.csma(),
          in.busy_threshold(),
          in.backoff_period(),
          in.min_backoff_exponent(),
          in.max_backoff_exponent(),
          in.attempts(),
          in.sense_time(),
          in.turnaround(),
          in.wake_interval(),
          in.check_time(),
          in.slowest_interval()};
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

// The tracks of agents that it has nothing to do with stay empty.
Movement unpack_movement(const control::Configure& in) {
  Movement movement{.range = in.range()};
  for (const control::Configure::Track& track : in.tracks()) {
    movement.tracks.resize(std::max<std::size_t>(movement.tracks.size(), track.id() + std::size_t{1}));
    const auto& legs = track.legs();
    for (int i = 0; i + 7 <= legs.size(); i += 7) {
      movement.tracks[track.id()].push_back(
          {{legs[i]}, {legs[i + 1], legs[i + 2], legs[i + 3]}, {legs[i + 4], legs[i + 5], legs[i + 6]}});
    }
  }
  return movement;
}

}  // namespace

void pack_surroundings(const NodeConfig& node, control::Configure& out) {
  out.set_bitrate(node.radio.bitrate);
  out.set_send_current(node.radio.send_current);
  out.set_receive_current(node.radio.receive_current);
  out.set_voltage(node.radio.voltage);
  out.set_framing(node.radio.framing);
  out.set_sleep_current(node.radio.sleep_current);
  for (const Hearer& hearer : node.hearers) out.add_powers(hearer.power);
  if (node.air) {
    pack_air(*node.air, *out.mutable_air());
    out.mutable_air()->set_key(node.air_key);
  }
  if (!node.movement) return;
  out.set_range(node.movement->range);
  pack_track(node.agent.id, *node.movement, out);
  for (const Hearer& hearer : node.hearers) pack_track(hearer.id, *node.movement, out);
}

void unpack_surroundings(const control::Configure& in, NodeConfig& node) {
  node.radio = unpack_radio(in);
  for (int i = 0; i < in.powers_size(); ++i) {
    const int listeners = in.listeners_size();
    node.hearers.push_back(
        {(i < listeners ? in.listeners(i) : in.bystanders(i - listeners)).id(), in.powers(i)});
  }
  if (in.has_air()) node.air = unpack_air(in.air());
  node.air_key = in.air().key();
  if (!in.tracks().empty()) node.movement = std::make_shared<const Movement>(unpack_movement(in));
}

Radio unpack_radio(const control::Configure& in) {
  return {in.bitrate(), in.send_current(), in.receive_current(),
          in.voltage(), in.framing(),      in.sleep_current()};
}

}  // namespace entrain::transport
