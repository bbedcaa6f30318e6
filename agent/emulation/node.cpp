#include "agent/emulation/node.hpp"

#include <algorithm>

namespace entrain {

TrueTime beacon_time(std::uint32_t agent, int number, double lead) {
  // Agents take turns, so that a thousand processes do not all wake at once.
  const double turn = static_cast<double>(agent * 0x9e3779b9U) / 0x1p32;
  return {-lead - kBeaconSpacing * (kBeacons - 1 - number + turn)};
}

Node::Node(const NodeConfig& config)
    : oscillator_(config.oscillator),
      next_change_(config.start),
      end_(config.end),
      id_(config.agent.id),
      machine_(config.agent),
      listeners_(config.listeners),
      datagram_bytes_(datagram_bytes(config.agent.protocol.repair, machine_.clock_rule())) {
  if (config.explains) machine_.explain();
  faults_.reserve(config.faults.size() + 1);
  faults_.assign(config.faults.rbegin(), config.faults.rend());
  faults_.push_back({config.start, Fault::Kind::start});
  while (oscillator_.next_change() <= config.start) oscillator_.apply_next_change();
}

void Node::hear(std::size_t slot, const Message& message, TrueTime arrival, Recorder& recorder) {
  if (next_change_ <= arrival) catch_up(std::min(arrival, end_), recorder);
  if (status_ != Status::running) {
    ++dropped_;
  } else if (!machine_.receive(slot, message, oscillator_.read(arrival))) {
    ++stale_;
  } else {
    ++delivered_;
    if (arrival <= end_) record(arrival, recorder);
  }
  report_decisions(arrival, recorder);
}

std::optional<Message> Node::act(TrueTime now, Recorder& recorder) {
  if (next_change_ <= now + kInstant) catch_up(now + kInstant, recorder);
  if (status_ != Status::running || oscillator_.when(machine_.deadline()) > now + kInstant)
    return std::nullopt;
  const LocalTime horizon = std::max(oscillator_.read(now + kInstant), machine_.deadline());
  const std::optional<Broadcast> broadcast = machine_.decide(oscillator_.read(now), horizon);
  record(now, recorder);
  report_decisions(now, recorder);
  if (!broadcast) return std::nullopt;
  ++broadcasts_;
  const Message& message = broadcast->message;
  recorder.on_broadcast(id_, {recorded_, message.sequence, broadcast->cause, message.value,
                              machine_.trajectory().local_reading()});
  return message;
}

Tally Node::tally(const Radio& radio) const {
  return {.broadcasts = broadcasts_,
          .sent = broadcasts_ * listeners_,
          .duplicated = duplicated_,
          .delivered = delivered_,
          .dropped = dropped_,
          .stale = stale_,
          .bytes_sent = broadcasts_ * datagram_bytes_,
          .bytes_received = delivered_ * datagram_bytes_,
          .energy = static_cast<double>(broadcasts_) * radio.send_energy(datagram_bytes_) +
                    static_cast<double>(delivered_) * radio.receive_energy(datagram_bytes_),
          .timeouts = machine_.timeouts()};
}

void Node::catch_up(TrueTime now, Recorder& recorder) {
  while (next_change_ <= now) {
    const TrueTime time = next_change_;
    if (oscillator_.next_change() <= time) {
      oscillator_.apply_next_change();
    } else if (hold_at_ <= time) {
      machine_.hold(oscillator_.read(time));
    } else {
      apply(faults_.back());
      faults_.pop_back();
    }
    record(time, recorder);
    report_decisions(time, recorder);
    hold_at_ = status_ == Status::paused ? std::max(oscillator_.when(machine_.runs_out_at()), time)
                                         : TrueTime{kNever};
    next_change_ = std::min(
        {oscillator_.next_change(), hold_at_, faults_.empty() ? TrueTime{kNever} : faults_.back().time});
    if (killed()) next_change_ = {kNever};
  }
}

void Node::apply(const Fault& fault) {
  switch (fault.kind) {
    case Fault::Kind::start:
      machine_.start(oscillator_.read(fault.time));
      status_ = Status::running;
      break;
    case Fault::Kind::step:
      machine_.step_clock(oscillator_.read(fault.time), fault.seconds);
      break;
    case Fault::Kind::pause:
      status_ = Status::paused;
      break;
    case Fault::Kind::resume:
      machine_.release(oscillator_.read(fault.time));
      status_ = Status::running;
      break;
    case Fault::Kind::kill:
      status_ = Status::killed;
      break;
  }
}

void Node::record(TrueTime time, Recorder& recorder) {
  recorded_ = std::max(recorded_, time);
  const Trajectory& trajectory = machine_.trajectory();
  const LocalTime now = oscillator_.read(recorded_);
  recorder.on_state(id_, {recorded_, killed() ? 0 : oscillator_.rate(),
                          now == trajectory.time ? trajectory : trajectory.at(now, machine_.clock_rule())});
}

void Node::report_decisions(TrueTime time, Recorder& recorder) {
  if (machine_.decisions() == nullptr) return;
  for (const Decision& decision : *machine_.decisions()) recorder.on_decision(id_, time, decision);
  machine_.decisions()->clear();
}

}  // namespace entrain
