#include "agent/consensus/machine.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "agent/consensus/invariant.hpp"
#include "agent/consensus/registry.hpp"
#include "agent/consensus/sampling.hpp"

// Inlining all that receive() and decide() call saves a tenth of their instructions, but doubles the size of
// the agent in a microcontroller's flash.
#ifdef __OPTIMIZE_SIZE__
#define ENTRAIN_FLATTEN
#else
#define ENTRAIN_FLATTEN [[gnu::flatten]]
#endif

namespace entrain {

using NeighbourState = Neighbour::State;

namespace {

// An agent that lacks the network's time steps its clock, as NTP does, if it is off by more seconds than
// this.
constexpr double kLargestSlew = 1;
// Timestamps may not tell which of two restarts came first if they are within this many seconds.
constexpr double kSameAge = 0.01;
// A restarted agent's anchor waits at most this many seconds for its neighbours, since one may be dead.
constexpr double kLongestRejoining = 600;

// A microcontroller's build has no exceptions.
void require(bool holds, [[maybe_unused]] const char* rule) {
#ifdef __cpp_exceptions
  if (!holds) throw std::invalid_argument(rule);
#else
  if (!holds) __builtin_trap();
#endif
}

}  // namespace

bool is_sane(const Message& message) {
  constexpr double kLargest = kLargestValue * 1e30;
  return std::abs(message.value) < kLargest && std::abs(message.local_time) < kLargest &&
         std::abs(message.integral) < kLargest && std::abs(message.clock) < kLargest &&
         std::abs(message.potential) < kLargest &&
         (message.booted_at == -kNever || std::abs(message.booted_at) < kLargest) &&
         (!message.echo || std::abs(message.echo->local_time) < kLargest);
}

Machine::Machine(const AgentConfig& config, const LawMaker& make, const MachineOptions& options, bool leader)
    : Software(config),
      announce_(config.incarnation > 0),
      broadcast_value_(config.initial),
      every_(options.every),
      min_interval_(config.protocol.min_interval),
      heartbeat_(config.protocol.heartbeat),
      liveness_(config.protocol.timeout),
      accounts_(config),
      waves_(config.protocol),
      id_(config.id),
      incarnation_(config.incarnation) {
  require(config.self_weight >= 0 && std::abs(config.initial) < kLargestValue,
          "the initial value must be finite and the self-weight not negative");
  root_ = leader;
  take_neighbours(config, options);
  LawSetup setup = law_setup(config.self_weight, neighbours_, config.parameters, &Neighbour::weight);
  if (options.peak_degree > 0) setup.degree = options.peak_degree;
  control_ = {setup.degree, config.protocol.tolerance};
  law_ = make(std::move(setup));
  if (const FastStart& fast_start = options.fast_start; fast_start.seconds > 0) {
    law_ = std::make_unique<FastStartLaw>(std::move(law_), fast_start);
    fast_ = true;
    change_speed(fast_start.speed);
  }
  set_window();
}

void Machine::take_neighbours(const AgentConfig& config, const MachineOptions& options) {
  Neighbourhood memory = options.memory;
  if (memory.neighbours.size() != config.neighbours.size()) {
    own_memory_ =
        std::make_unique<OwnNeighbourhood>(config.neighbours.size(), config.problem == Problem::clock);
    memory = own_memory_->lend();
  }
  neighbours_ = memory.neighbours;
  for (std::size_t slot = 0; slot < neighbours_.size(); ++slot) {
    const double weight = config.neighbours[slot].weight;
    require(weight > 0 && weight < kNever, "weights must be positive");
    neighbours_[slot] = {.weight = weight};
  }
  if (memory.clock_links != nullptr) timekeeper_.emplace(config, options.timekeeper, memory);
}

std::optional<Message> Machine::beacon(LocalTime now) const {
  std::optional<Message> beacon(std::in_place);  // it is made in its final place, as in decide()
  beacon->sender = id_;
  beacon->incarnation = incarnation_;
  beacon->value = broadcast_value_;
  beacon->local_time = now.seconds;
  beacon->integral = broadcast_value_ * now.seconds;
  return beacon;
}

void Machine::start(LocalTime now) {
  started_ = true;
  started_at_ = last_broadcast_ = state_.time = now;
  state_.clock = now.seconds;
  if (fast_) fast_until_ = now + fast_law().settings().seconds;
  accounts_.start(now, broadcast_value_);
  if (timekeeper_) timekeeper_->start();
  // An agent that listens to nobody is a source of time, in every life.
  if (timekeeper_ && incarnation_ > 0 && !neighbours_.empty()) {
    if (clock_rule_ == ClockRule::steered) booted_at_ = now.seconds;
    // Without heartbeats, neighbours that left this agent out might never speak again.
    lacks_rate_ = heartbeat_ != kNever;
  }
  for (std::size_t slot = 0; slot < neighbours_.size(); ++slot) {
    if (neighbours_[slot].is_heard()) count_if_rate_known(slot, false);
  }
  liveness_.start(neighbours_, now);
  control_.recompute(neighbours_, broadcast_value_);
  follow_control();
  ask_law();
  update_deadline();
}

ENTRAIN_FLATTEN bool Machine::receive(std::size_t slot, const Frame& frame, LocalTime arrival) {
  const Message& message = frame.message;
  const Accounts::News news{slot, message, arrival};
  if (!is_news(news)) return false;

  Neighbour& neighbour = neighbours_[slot];
  if (started_) advance(arrival);
  accounts_.time_message(news);
  if (neighbour.state == NeighbourState::away) return true;  // the packet was on its way when the two parted
  if (started_) {
    if (neighbour.state == NeighbourState::silent)
      decisions_.add(Decision::Kind::heard_again, slot, state_.time - neighbour.heard_at);
    accounts_.on_message(news, neighbour, moment());
    if (timekeeper_) timekeeper_->hear(slot, message, arrival, decisions_);
    count_if_rate_known(slot, message.lacks_rate);
  } else {
    if (timekeeper_ && message.local_time > neighbour.remote_time)
      timekeeper_->hear_beacon(slot, message, arrival);
    neighbour.state = NeighbourState::heard;
  }
  accounts_.ledger().see(neighbour.ratio * message.value);
  accounts_.keep_message(news);
  neighbour.incarnation = message.incarnation;
  neighbour.sequence = message.sequence;
  neighbour.value = message.value;
  neighbour.remote_time = message.local_time;
  neighbour.heard_at = state_.time;
  if (!started_) return true;

  if (accounts_.ledger().owes() && !may_put_off_payment()) pay();
  if (message.sequence > 0) {
    if (clock_rule_ == ClockRule::steered) steer(news);
    // An agent that its tolerance holds still has nothing new to say.
    if (error_ != 0 || control_.tolerance() <= 0) waves_.hear(message.wave, arrival - last_broadcast_);
  }
  if (lacks_rate_ && !message.lacks_rate && neighbour.is_counted()) take_rate(neighbour);
  control_.update(neighbour, neighbours_, broadcast_value_);
  follow_control();
  if (!is_overdue()) {
    ask_law();
    if (threshold_at_ <= state_.time + kInstant && message.sequence > 0)
      waves_.set_threshold_wave(message.wave);
  }
  update_deadline();
  return true;
}

bool Machine::receive_late(std::size_t slot, const Frame& frame, LocalTime arrival, LocalTime now) {
  advance(now);
  accounts_.on_wait({slot, frame.message, arrival}, neighbours_[slot], moment());
  return receive(slot, frame, arrival);
}

ENTRAIN_FLATTEN std::optional<Transmission> Machine::decide(LocalTime now, LocalTime horizon) {
  // Every path returns this one object, so that the message is made in its final place. A copy would have to
  // wait until all its parts were written.
  std::optional<Transmission> result;
  if (deadline_ > horizon) return result;
  advance(now);
  if (fast_until_ <= horizon) end_fast_start();
  if (liveness_.next_check() <= horizon) drop_silent_neighbours(horizon);
  if (const std::optional<Cause> cause = reason_to_speak(horizon)) {
    result.emplace().cause = *cause;
    broadcast(*cause, result->frame.message);
  }
  update_deadline();
  return result;
}

void Machine::step_clock(LocalTime now, double seconds) {
  advance(now);
  state_.step += seconds;
  state_.clock += seconds;
}

LocalTime Machine::runs_out_at() {
  if (state_.slope == 0) return {kNever};
  Ledger& ledger = accounts_.ledger();
  for (const Neighbour& neighbour : neighbours_) {
    if (neighbour.is_counted()) ledger.see(neighbour.ratio * neighbour.value);
  }
  return state_.time + std::max((ledger.edge(state_.slope) - state_.value) / state_.slope, 0.0);
}

void Machine::hold(LocalTime now) {
  advance(now);
  held_slope_ = std::exchange(state_.slope, 0);
  held_at_ = state_.time;
  decisions_.add(Decision::Kind::held, 0, state_.value);
}

void Machine::release(LocalTime now) {
  if (held_slope_ == 0) return;
  advance(now);
  state_.slope = std::exchange(held_slope_, 0);
  accounts_.on_release(state_.slope * (state_.time - held_at_));
  if (!is_overdue()) ask_law();
  update_deadline();
}

void Machine::meet(std::size_t slot, LocalTime now) {
  advance(now);
  Neighbour& neighbour = neighbours_[slot];
  if (neighbour.state == NeighbourState::away) neighbour.state = NeighbourState::unknown;
  neighbour.heard_at = state_.time;
  if (!timekeeper_) accounts_.on_meeting(neighbour, moment());
  announce_ = true;
  update_deadline();
}

void Machine::part(std::size_t slot, LocalTime now) {
  release(now);  // a paused agent's control changes too, and may be held again
  advance(now);
  Neighbour& neighbour = neighbours_[slot];
  neighbour.state = NeighbourState::away;
  Accounts::close(neighbour);
  control_.update(neighbour, neighbours_, broadcast_value_);
  follow_control();
  if (!is_overdue()) ask_law();
  update_deadline();
}

void Machine::reweigh(std::size_t slot, double weight, double degree, LocalTime now) {
  release(now);
  advance(now);
  const double speed = fast_until_.seconds < kNever ? fast_law().settings().speed : 1;
  neighbours_[slot].weight = speed * weight;
  if (degree > 0) {
    control_.set_degree(speed * degree);
    law_->on_degree(degree);
    set_window();
  }
  control_.recompute(neighbours_, broadcast_value_);
  follow_control();
  if (!is_overdue()) ask_law();
  update_deadline();
}

LawView Machine::view() const {
  return {error_, state_.slope, control_.disagreement(), state_.time - started_at_,
          state_.time - last_broadcast_};
}

Accounts::Moment Machine::moment() {
  return {state_.time, state_.time - started_at_, state_.time - last_broadcast_, broadcast_value_,
          decisions_};
}

void Machine::advance(LocalTime now) {
  const double elapsed = now - state_.time;
  if (elapsed <= 0) return;
  law_->on_elapse(view(), elapsed);
  error_ -= state_.slope * elapsed;
  state_ = state_.at(now, clock_rule_);
  state_.value = broadcast_value_ - error_;
}

// Whether the message is newer than the neighbour's last. If the neighbour restarted, its record is reset.
inline bool Machine::is_news(const Accounts::News& news) {
  const auto& [slot, message, arrival] = news;
  Neighbour& neighbour = neighbours_[slot];
  if (message.incarnation < neighbour.incarnation) return false;
  if (message.incarnation > neighbour.incarnation) {
    if (neighbour.is_known()) neighbour.state = NeighbourState::unknown;
    accounts_.on_restart(slot, neighbour);
    if (timekeeper_) timekeeper_->on_restart(slot, message, arrival);
    decisions_.add(Decision::Kind::restarted, slot, 0);
    return true;
  }
  if (message.sequence > neighbour.sequence) return true;
  if (neighbour.sequence == 0 && message.local_time > neighbour.remote_time) return true;  // a later beacon
  decisions_.add(Decision::Kind::refused, slot, static_cast<double>(message.sequence));
  return false;
}

// The neighbour has been heard. In the clock problem, its value means nothing without its rate ratio. A
// neighbour that lacks the network's rate must not pull an agent that has it.
inline void Machine::count_if_rate_known(std::size_t slot, bool neighbour_lacks_rate) {
  Neighbour& neighbour = neighbours_[slot];
  if (timekeeper_) neighbour.ratio = timekeeper_->ratio(slot);
  ENTRAIN_ASSERT(neighbour.state != NeighbourState::away && neighbour.ratio > 0);
  const bool known =
      !timekeeper_ || timekeeper_->knows_rate(slot, neighbour.ratio * neighbour.value / broadcast_value_ - 1);
  if (!known && neighbour.is_counted()) decisions_.add(Decision::Kind::rate_doubted, slot, 0);
  const bool counts = known && (lacks_rate_ || !neighbour_lacks_rate);
  neighbour.state = counts ? NeighbourState::counted : NeighbourState::heard;
}

// The state takes the rate whole, because the law would move the neighbours part of the way to meet it. Any
// other neighbour that was counted so far lacks the rate.
void Machine::take_rate(const Neighbour& source) {
  lacks_rate_ = false;
  state_.value = source.ratio * source.value;
  error_ = broadcast_value_ - state_.value;
  for (Neighbour& neighbour : neighbours_) {
    if (neighbour.is_counted() && &neighbour != &source) neighbour.state = NeighbourState::heard;
  }
  control_.recompute(neighbours_, broadcast_value_);
}

// Only clocks of the same origin are averaged. docs/timekeeping.md has the rules, under "After a restart".
void Machine::steer(const Accounts::News& news) {
  const Message& message = news.message;
  // An agent of an earlier release does not mark its boot clock, which its first message always holds.
  if (message.incarnation > 0 && message.sequence == 1 && message.booted_at == -kNever) return;
  const Neighbour& neighbour = neighbours_[news.slot];
  const double behind = timekeeper_->seconds_behind(state_, news.slot, message, news.arrival);
  // Two restarts can happen at the same reading, and yet be far apart.
  if (message.booted_at != booted_at_ || (booted_at_ != -kNever && std::abs(behind) > kLargestSlew)) {
    take_clock_if_older(message, behind);
  } else if (message.lacks_rate != lacks_rate_) {
    if (lacks_rate_) state_.owed += behind;
  } else if (fast_until_.seconds == kNever) {
    state_.owed += timekeeper_->steering_gain(news.slot, neighbour.weight / control_.degree()) * behind;
  } else if (fast_law().settings().jumps_to(news.slot, behind)) {
    state_.clock += behind;
  }
}

// A clock's age is its reading less `booted_at`, so the network's time is older than any boot clock. Of two
// clocks with the same age, the one that is ahead wins.
void Machine::take_clock_if_older(const Message& message, double behind) {
  const double older_by = behind + booted_at_ - message.booted_at;
  if (std::abs(older_by) > kSameAge ? older_by < 0 : message.booted_at < booted_at_) return;
  booted_at_ = message.booted_at;
  state_.owed += behind;
  if (std::abs(state_.owed) > kLargestSlew) state_.clock += std::exchange(state_.owed, 0);
}

// An agent that its tolerance holds still has a threshold of zero, so the least payment would make it speak.
// Its message could be lost or late in turn, which books more debts. So a debt within the tolerance waits for
// the agent's next broadcast.
inline bool Machine::may_put_off_payment() {
  return error_ == 0 && control_.disagreement() == 0 &&
         std::abs(accounts_.ledger().debt()) <= control_.tolerance();
}

void Machine::pay() {
  error_ -= accounts_.ledger().pay(state_.value);
  state_.value = broadcast_value_ - error_;
}

void Machine::follow_control() {
  state_.slope = std::abs(state_.value) < kLargestValue ? control_.slope(broadcast_value_) : 0;
}

void Machine::drop_silent_neighbours(LocalTime horizon) {
  const auto on_drop = [this](std::size_t slot) {
    neighbours_[slot].state = NeighbourState::silent;
    accounts_.leave_out(neighbours_[slot], moment());
    decisions_.add(Decision::Kind::timed_out, slot, state_.time - neighbours_[slot].heard_at);
  };
  if (!liveness_.drop_silent(neighbours_, state_.time, horizon, on_drop)) return;
  control_.recompute(neighbours_, broadcast_value_);
  follow_control();
  if (threshold_at_ > horizon) ask_law();
}

// The heartbeat and the timeout stay as they are.
void Machine::change_speed(double factor) {
  control_.scale_weights(neighbours_, factor, broadcast_value_);
  min_interval_ /= factor;
  if (timekeeper_) timekeeper_->change_speed(factor);
}

void Machine::end_fast_start() {
  fast_law().end(state_.time - started_at_);
  change_speed(1 / fast_law().settings().speed);
  fast_until_ = {kNever};
  set_window();
  follow_control();
  ask_law();
}

inline void Machine::ask_law() {
  const double wait = law_->wait(view());
  threshold_at_ = state_.time + (std::isnan(wait) ? kNever : std::max(wait, 0.0));
  if (every_ > 0) {
    threshold_at_ = next_sample(started_at_, every_, state_.time,
                                std::max(threshold_at_, last_broadcast_ + min_interval_));
  }
  waves_.set_threshold_wave(std::nullopt);
}

// Whether a broadcast is already due, and only waits for a late timer or min_interval. A new message must not
// cancel such a broadcast, nor a sampled law's check that is due and has not yet been made.
inline bool Machine::is_overdue() const {
  return threshold_at_ < state_.time + (every_ > 0 ? kInstant : 0);
}

// A sampled law gets no rebroadcast window, because a rebroadcast would fall between its samples.
void Machine::set_window() {
  waves_.set_window(every_ > 0 ? 0 : law_->window());
}

inline void Machine::update_deadline() {
  // However small min_interval is, no agent broadcasts twice in one instant.
  const double least = 4 * kInstant + kRounding * std::abs(last_broadcast_.seconds);
  const LocalTime earliest = last_broadcast_ + std::max(min_interval_, least);
  const LocalTime wanted =
      waves_.wants_rebroadcast() ? state_.time : earlier(threshold_at_, last_broadcast_ + heartbeat_);
  deadline_ = announce_ ? state_.time
                        : earlier(later(wanted, earliest), earlier(liveness_.next_check(), fast_until_));
}

std::optional<Cause> Machine::reason_to_speak(LocalTime horizon) {
  const bool may_speak =
      announce_ || (state_.time > last_broadcast_ && last_broadcast_ + min_interval_ <= horizon);
  if (!may_speak) return std::nullopt;
  if (every_ > 0 && threshold_at_ <= horizon && !(law_->wait(view()) <= kInstant + (horizon - state_.time)))
    ask_law();
  if (threshold_at_ <= horizon) return Cause::threshold;
  if (waves_.wants_rebroadcast()) return Cause::rebroadcast;
  if (announce_ || last_broadcast_ + heartbeat_ <= horizon) return Cause::heartbeat;
  return std::nullopt;
}

void Machine::broadcast(Cause cause, Message& message) {
  ENTRAIN_ASSERT(started_ && (announce_ || state_.time > last_broadcast_));
  if (accounts_.ledger().owes() && (accounts_.ledger().in_arrears() || control_.tolerance() > 0)) pay();
  law_->on_broadcast(view());
  const double silence = state_.time - last_broadcast_;
  // A restarted agent's estimate of the excess is wrong until it has the rate and every neighbour's term.
  const bool rejoining = incarnation_ > 0 && state_.time - started_at_ < kLongestRejoining &&
                         (lacks_rate_ || !std::ranges::all_of(neighbours_, &Neighbour::is_counted));
  if (timekeeper_ && !rejoining) state_.value += timekeeper_->anchor(state_.value, silence);
  const double integral = accounts_.on_broadcast(neighbours_, moment());
  broadcast_value_ = state_.value;
  error_ = 0;
  last_broadcast_ = state_.time;
  ++sequence_;
  const Wave wave = waves_.on_broadcast(cause, {id_, static_cast<std::uint32_t>(sequence_)});
  announce_ = false;
  control_.recompute(neighbours_, broadcast_value_);
  follow_control();
  ask_law();
  message.sender = id_;
  message.incarnation = incarnation_;
  message.sequence = sequence_;
  message.wave = wave;
  message.value = broadcast_value_;
  message.local_time = state_.time.seconds;
  message.integral = integral;
  message.clock = state_.clock + state_.owed;
  message.booted_at = booted_at_;
  message.lacks_rate = lacks_rate_;
  if (timekeeper_) timekeeper_->complete(message, silence);
}

}  // namespace entrain
