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
      tick_(config.tick),
      id_(config.agent.id),
      listeners_(config.listeners),
      datagram_bytes_(datagram_bytes(config.agent.protocol.repair,
                                     entrain::clock_rule(config.agent.problem, config.agent.virtual_clock))),
      plain_(config.algorithm->uses_law && !config.role.leader),
      explains_(config.explains),
      bare_frames_(config.algorithm->library != nullptr),
      faults_(config.faults.begin(), config.faults.end()) {
  if (config.algorithm->uses_law) {
    const auto make = [&config](LawSetup setup) {
      return make_guarded_law(config.agent, config.machine.formula, std::move(setup));
    };
    MachineOptions options = config.machine;
    options.timekeeper.tick = config.tick;
    machine_.emplace(config.agent, make, options, config.role.leader);
  } else {
    hosted_ = std::make_unique<Host>(*config.algorithm, config.agent, config.role, config.tick);
  }
  while (oscillator_.next_change() <= config.start) oscillator_.apply_next_change();
  if (config.air || config.movement)
    audience_ = std::make_unique<Audience>(id_, config.hearers, listeners_, config.movement, config.air);
  if (config.air) {
    // Each frame of the paper's agent outdates the last. Contiki's queue holds eight.
    const std::size_t queue = hosted_ ? 8 : 1;
    transceiver_ = std::make_unique<Transceiver>(config.radio, *config.air, *audience_, queue,
                                                 Random(config.air_key), config.start, oscillator_.rate());
  }
  if (config.explains) software().decisions().open();
}

void Node::hear_from_radio(TrueTime now, Recorder& recorder) {
  transceiver_->advance(now);
  take_deliveries(now, recorder);
}

void Node::take_deliveries(TrueTime now, Recorder& recorder) {
  while (const std::optional<Transceiver::Delivery> delivery = transceiver_->take(now)) {
    if (status_ != Status::running) {
      ++dropped_;
      continue;
    }
    const Parcel& parcel = *delivery->parcel;
    const Frame frame{parcel.message, parcel.payload};
    const LocalTime taken = read(std::min(now, end_));
    count_heard(software().receive_late(parcel.slot, frame, read(delivery->stamp), taken), frame, now,
                recorder);
  }
}

std::optional<Outgoing> Node::act(TrueTime now, Recorder& recorder) {
  if (next_change_ <= now + kInstant) catch_up(now + kInstant, recorder);
  if (transceiver_) {
    hear_from_radio(now, recorder);
    if (const std::optional<Frame> frame = decide(now, recorder))
      transceiver_->submit(*frame, bytes_of(*frame), now);
    return transceiver_->transmit(now);
  }
  const std::optional<Frame> frame = decide(now, recorder);
  if (!frame) return std::nullopt;
  if (audience_) audience_->count_packets(now);
  return Outgoing{*frame, now, now};
}

bool Node::depends_on_rate() const {
  const bool radio_is_busy = transceiver_ && transceiver_->wake_time().seconds < kNever;
  return radio_is_busy || hold_at_.seconds < kNever;
}

TrueTime Node::past_wander(TrueTime wake) const {
  constexpr int kMostSteps = 1024;  // which bounds both this search and the records that pile up
  if (wake != oscillator_.next_change() || status_ == Status::waiting || depends_on_rate()) return wake;
  const LocalTime deadline = status_ == Status::paused ? LocalTime{kNever} : alarm();
  Oscillator ahead = oscillator_.copy();
  for (int steps = 0;; ++steps) {
    const TrueTime step = ahead.next_change();
    const TrueTime other = std::min(next_fault(), ahead.when(deadline));
    if (other <= step + kInstant || !ahead.only_wanders_next() || steps == kMostSteps)
      return std::max(wake, std::min(other, step));
    ahead.apply_next_change();
    if (ahead.when(deadline) <= step + kInstant) return step;
  }
}

TrueTime Node::quiet_until(TrueTime first) const {
  if (!alive() || !oscillator_.wanders()) return wake_time();
  if (first != oscillator_.next_change() || depends_on_rate()) return first;
  // If the software read its clock rounded up to a tick, the last record starts a slew too early. The record
  // of the next step corrects that.
  const Trajectory& state = software().trajectory();
  if (state.owed != 0 && state.time > oscillator_.read(recorded_)) return first;
  return std::min(next_fault(),
                  oscillator_.quiet_until(status_ == Status::paused ? LocalTime{kNever} : alarm()));
}

void Node::wander(TrueTime first, std::span<WanderStep> steps) {
  if (!oscillator_.wanders()) {
    for (std::size_t i = 0; i < steps.size(); ++i)
      steps[i] = {oscillator_.read(first + static_cast<double>(i)), oscillator_.rate()};
    return;
  }
  oscillator_.wander(steps);
  for (std::size_t i = 0; transceiver_ && i < steps.size(); ++i) {
    transceiver_->advance(first + static_cast<double>(i));
    transceiver_->set_clock_rate(steps[i].rate);
  }
  recorded_ = first + static_cast<double>(steps.size() - 1);
  find_next_change();
  ENTRAIN_ASSERT(wake_time() > recorded_ + kInstant);
}

TrueTime Node::next_stop() const {
  const auto next = std::ranges::find_if(faults_, [](const Fault& fault) {
    return fault.kind == Fault::Kind::pause || fault.kind == Fault::Kind::kill;
  });
  return next == faults_.end() ? TrueTime{kNever} : next->time;
}

void Node::finish(TrueTime now) {
  if (!transceiver_) return;
  transceiver_->finish(now);
  end_ = std::min(end_, now);  // so that the software of a run that was cut short does not live to its end
  NoRecorder nowhere;
  take_deliveries({kNever}, nowhere);
}

inline std::optional<Frame> Node::decide(TrueTime now, Recorder& recorder) {
  if (status_ != Status::running || oscillator_.when(alarm()) > now + kInstant) return std::nullopt;
  const LocalTime horizon = later(read(now + kInstant), software().deadline());
  const std::optional<Transmission> sent = software().decide(read(now), horizon);
  record(now, recorder);
  if (explains_) report_decisions(now, recorder);
  if (!sent) return std::nullopt;
  ++broadcasts_;
  bytes_sent_ += bytes_of(sent->frame);
  const Trajectory& state = software().trajectory();
  recorder.on_broadcast(
      id_, {recorded_, sent->frame.message.sequence, sent->cause, state.value, state.local_reading()});
  return sent->frame;
}

Tally Node::tally(const Radio& radio) const {
  // Energy is linear in a datagram's size, so the mean size serves.
  const auto mean = [](std::uint64_t bytes, std::uint64_t count) {
    return count == 0 ? 0 : static_cast<double>(bytes) / static_cast<double>(count);
  };
  Tally tally{
      .broadcasts = broadcasts_,
      .sent = audience_ ? audience_->packets() : broadcasts_ * listeners_,
      .duplicated = duplicated_,
      .delivered = delivered_,
      .dropped = dropped_,
      .stale = stale_,
      .bytes_sent = bytes_sent_,
      .bytes_received = bytes_received_,
      .energy = static_cast<double>(broadcasts_) * radio.send_energy(mean(bytes_sent_, broadcasts_)) +
                static_cast<double>(delivered_) * radio.receive_energy(mean(bytes_received_, delivered_)),
      .timeouts = software().timeouts()};
  if (transceiver_) transceiver_->add_to(tally);
  return tally;
}

LocalTime Node::first_tick_from(LocalTime time) const {
  if (time.seconds == kNever) return time;
  // A deadline that is a whole tick but for rounding must not slip to the next.
  return {tick_ * std::ceil((time.seconds - kRounding / 2 * std::abs(time.seconds)) / tick_)};
}

void Node::catch_up(TrueTime now, Recorder& recorder) {
  while (next_change_ <= now) {
    const TrueTime time = next_change_;
    if (transceiver_) hear_from_radio(time, recorder);
    if (status_ == Status::waiting) {
      apply({time, Fault::Kind::start});
    } else if (oscillator_.next_change() <= time) {
      oscillator_.apply_next_change();
    } else if (hold_at_ <= time) {
      software().hold(read(time));
    } else {
      apply(faults_.front());
      faults_.pop_front();
    }
    if (transceiver_) transceiver_->set_clock_rate(oscillator_.rate());
    record(time, recorder);
    if (explains_) report_decisions(time, recorder);
    hold_at_ = status_ == Status::paused ? std::max(oscillator_.when(software().runs_out_at()), time)
                                         : TrueTime{kNever};
    find_next_change();
  }
}

void Node::find_next_change() {
  next_change_ = killed() ? TrueTime{kNever} : std::min({oscillator_.next_change(), hold_at_, next_fault()});
}

void Node::amend(std::span<const Fault> faults, const OscillatorConfig& oscillator, Recorder& recorder) {
  faults_.merge({faults.begin(), faults.end()},
                [](const Fault& one, const Fault& other) { return one.time < other.time; });
  const bool waiting = status_ == Status::waiting;
  const double rate = oscillator_.rate();
  oscillator_ = Oscillator(oscillator);
  while (oscillator_.next_change() <= (waiting ? next_change_ : recorded_)) oscillator_.apply_next_change();
  if (!waiting && oscillator_.rate() != rate) record(recorded_, recorder);  // the news came late
  if (transceiver_) transceiver_->set_stop(next_stop());
  if (!waiting) find_next_change();
}

void Node::apply(const Fault& fault) {
  switch (fault.kind) {
    case Fault::Kind::start:
      software().start(read(fault.time));
      if (transceiver_) transceiver_->switch_on(fault.time, next_stop());
      status_ = Status::running;
      break;
    case Fault::Kind::step:
      software().step_clock(read(fault.time), fault.seconds);
      break;
    case Fault::Kind::pause:
      ENTRAIN_ASSERT(status_ == Status::running);
      if (transceiver_) transceiver_->switch_off(fault.time);
      status_ = Status::paused;
      break;
    case Fault::Kind::resume:
      ENTRAIN_ASSERT(status_ == Status::paused);
      software().release(read(fault.time));
      if (transceiver_) transceiver_->switch_on(fault.time, next_stop());
      status_ = Status::running;
      break;
    case Fault::Kind::kill:
      status_ = Status::killed;
      if (transceiver_) transceiver_->switch_off(fault.time);
      finish(fault.time);
      break;
    case Fault::Kind::meet:
      software().meet(fault.slot, read(fault.time));
      break;
    case Fault::Kind::part:
      software().part(fault.slot, read(fault.time));
      break;
    case Fault::Kind::reweigh:
      software().reweigh(fault.slot, fault.weight, fault.degree, read(fault.time));
      break;
  }
}

void Node::record_components_and_root(Recorder& recorder) {
  if (hosted_ && hosted_->components().size() > 1) {
    const LocalTime now = oscillator_.read(recorded_);
    thread_local std::vector<Component> rest;  // kept, so that a record allocates nothing
    rest.clear();
    for (const Line& line : hosted_->components().subspan(1)) rest.push_back({line.at(now), line.slope});
    recorder.on_components(id_, rest);
  }
  if (root_ == (software().is_root() && !killed())) return;
  root_ = !root_;
  recorder.on_root(id_, root_);
}

void Node::report_decisions(TrueTime time, Recorder& recorder) {
  software().decisions().drain([&](const Decision& decision) { recorder.on_decision(id_, time, decision); });
}

}  // namespace entrain
