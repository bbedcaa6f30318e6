#include "agent/consensus/machine.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "agent/consensus/registry.hpp"

namespace entrain {
namespace {

constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();
constexpr double kSmallestSquare = 1e-280;  // below this, thresholds would underflow
constexpr double kCancellation = 1e-3;      // running sums are redone once they fall this far

LawSetup law_setup(const AgentConfig& config) {
  if (!(config.self_weight >= 0) || !(std::abs(config.initial) < kLargestValue)) {
    throw std::invalid_argument("the initial value must be finite and the self-weight not negative");
  }
  LawSetup setup{config.self_weight, config.self_weight, config.self_weight > 0 ? 1U : 0U, config.parameters};
  for (const NeighbourConfig& neighbour : config.neighbours) {
    if (!(neighbour.weight > 0 && neighbour.weight < kNever))
      throw std::invalid_argument("weights must be positive");
    setup.degree += neighbour.weight;
    setup.max_weight = std::max(setup.max_weight, neighbour.weight);
    ++setup.neighbours;
  }
  return setup;
}

}  // namespace

bool is_sane(const Message& message) {
  constexpr double kLargest = kLargestValue * 1e30;
  return std::abs(message.value) < kLargest && std::abs(message.local_time) < kLargest &&
         std::abs(message.integral) < kLargest && std::abs(message.clock) < kLargest;
}

Machine::Machine(const AgentConfig& config)
    : state_{.value = config.initial},
      broadcast_value_(config.initial),
      clock_rule_(entrain::clock_rule(config.problem, config.virtual_clock)),
      announce_(config.incarnation > 0),
      protocol_(config.protocol),
      id_(config.id),
      incarnation_(config.incarnation),
      lowest_seen_(config.initial),
      highest_seen_(config.initial) {
  LawSetup setup = law_setup(config);
  degree_ = setup.degree;
  law_ = make_law(config.law, std::move(setup));
  window_ = law_->window();
  neighbours_.reserve(config.neighbours.size());
  for (const NeighbourConfig& neighbour : config.neighbours) {
    neighbours_.push_back({.weight = neighbour.weight, .assumed_delay = neighbour.assumed_delay});
  }
  if (config.problem == Problem::clock) estimators_.resize(neighbours_.size());
}

Message Machine::beacon(LocalTime now) const {
  return {.sender = id_,
          .incarnation = incarnation_,
          .value = broadcast_value_,
          .local_time = now.seconds,
          .integral = broadcast_value_ * now.seconds};
}

void Machine::start(LocalTime now) {
  started_ = true;
  started_at_ = last_broadcast_ = state_.time = now;
  state_.clock = now.seconds;
  integral_ = broadcast_value_ * now.seconds;
  for (std::size_t slot = 0; slot < estimators_.size(); ++slot) {
    RateEstimator& estimator = estimators_[slot];
    estimator.calibrate();
    neighbours_[slot].ratio = estimator.ratio();
    neighbours_[slot].next_pair = estimator.next_wanted();
    neighbours_[slot].counted = estimator.ready();
  }
  for (Neighbour& neighbour : neighbours_) neighbour.heard_at = now;
  expiry_check_ = now + protocol_.timeout;
  recompute_sums();
  ask_law();
  update_deadline();
}

bool Machine::receive(std::size_t slot, const Message& message, LocalTime arrival) {
  Neighbour& neighbour = neighbours_[slot];
  if (message.incarnation != neighbour.incarnation) {
    if (message.incarnation < neighbour.incarnation) return false;
    neighbour.heard = false;
    neighbour.next_pair = -kNever;
    if (!estimators_.empty()) estimators_[slot].resume_at(message.local_time, arrival);
  } else if (message.sequence <= neighbour.sequence) {
    if (neighbour.sequence > 0 || message.local_time <= neighbour.remote_time) return false;
  }

  if (started_) advance(arrival);
  if (estimators_.empty()) {
    neighbour.counted = true;
  } else if (!started_) {
    if (message.local_time > neighbour.remote_time) estimators_[slot].add_beacon(message.local_time, arrival);
  } else if (message.local_time >= neighbour.next_pair || !neighbour.counted) {
    estimate_rate(slot, message, arrival);
  }
  if (protocol_.repair) repair(neighbour, message);
  neighbour.incarnation = message.incarnation;
  neighbour.sequence = message.sequence;
  neighbour.value = message.value;
  neighbour.remote_time = message.local_time;
  neighbour.integral = message.integral;
  neighbour.heard_at = state_.time;
  neighbour.heard = true;
  if (!started_) return true;

  if (message.sequence > 0) {
    if (clock_rule_ == ClockRule::steered) steer(neighbour, message, arrival);
    if (arrival - last_broadcast_ < window_ && rebroadcasts_ < protocol_.max_rebroadcasts) {
      apply_window_rule(message.wave, arrival);
    }
  }
  update_gap(neighbour);
  // A broadcast that fell due before this message, and waits for a late timer or min_interval, stays due.
  if (!(threshold_at_ < state_.time)) {
    ask_law();
    if (threshold_at_ <= state_.time + kInstant && message.sequence > 0) threshold_wave_ = message.wave;
  }
  update_deadline();
  return true;
}

std::optional<Broadcast> Machine::decide(LocalTime now, LocalTime horizon) {
  if (deadline_ > horizon) return std::nullopt;
  advance(now);
  if (expiry_check_ <= horizon) drop_silent_neighbours(horizon);
  std::optional<Broadcast> result;
  const bool may_speak =
      announce_ || (state_.time > last_broadcast_ && last_broadcast_ + protocol_.min_interval <= horizon);
  if (may_speak) {
    if (threshold_at_ <= horizon) {
      result = broadcast(Cause::threshold);
    } else if (answering_) {
      result = broadcast(Cause::rebroadcast);
    } else if (announce_ || last_broadcast_ + protocol_.heartbeat <= horizon) {
      result = broadcast(Cause::heartbeat);
    }
  }
  update_deadline();
  return result;
}

void Machine::step_clock(LocalTime now, double seconds) {
  advance(now);
  state_.step += seconds;
  state_.clock += seconds;
}

LawView Machine::view() const {
  return {error_, state_.slope, square_sum_, state_.time - started_at_, state_.time - last_broadcast_};
}

double Machine::gap_to(const Neighbour& neighbour) const {
  const double gap = neighbour.ratio * neighbour.value - broadcast_value_;
  return neighbour.counted && std::abs(gap) > protocol_.tolerance ? gap : 0;
}

void Machine::advance(LocalTime now) {
  const double elapsed = now - state_.time;
  if (elapsed <= 0) return;
  law_->on_elapse(view(), elapsed);
  error_ -= state_.slope * elapsed;
  state_ = state_.at(now, clock_rule_);
  state_.value = broadcast_value_ - error_;
}

void Machine::estimate_rate(std::size_t slot, const Message& message, LocalTime arrival) {
  RateEstimator& estimator = estimators_[slot];
  Neighbour& neighbour = neighbours_[slot];
  if (message.local_time >= neighbour.next_pair) estimator.add(message.local_time, arrival);
  neighbour.ratio = estimator.ratio();
  neighbour.next_pair = estimator.next_wanted();
  neighbour.counted = estimator.ready();
}

// Adds what lost packets would have contributed to a debt, and pays the debt into the state.
void Machine::repair(const Neighbour& neighbour, const Message& message) {
  const double seen = neighbour.ratio * message.value;
  lowest_seen_ = std::min(lowest_seen_, seen);
  highest_seen_ = std::max(highest_seen_, seen);
  if (!started_) return;
  if (neighbour.heard && message.sequence > neighbour.sequence + 1) {
    const double assumed = neighbour.value * (message.local_time - neighbour.remote_time);
    debt_ += neighbour.weight * (message.integral - neighbour.integral - assumed);
  }
  const double most = 0.25 * (highest_seen_ - lowest_seen_);
  const double paid = std::clamp(debt_, -most, most);
  debt_ -= paid;
  error_ -= paid;
  state_.value = broadcast_value_ - error_;
}

void Machine::steer(const Neighbour& neighbour, const Message& message, LocalTime arrival) {
  // A packet can be read after a timer that fired later than it came.
  const double own = state_.clock + state_.owed - state_.value * (state_.time - arrival);
  state_.owed += 0.5 * neighbour.weight / degree_ * (message.clock + neighbour.assumed_delay - own);
}

void Machine::apply_window_rule(Wave wave, LocalTime arrival) {
  if (arrival - last_broadcast_ <= std::min(protocol_.instant, window_ / 4) || waves_.contains(wave)) return;
  // An agent that its tolerance holds still has nothing new to say.
  if (protocol_.tolerance > 0 && error_ == 0) return;
  waves_.add(wave);
  if (!answering_) answering_ = wave;
}

void Machine::update_gap(Neighbour& neighbour) {
  const double gap = gap_to(neighbour);
  const double change = neighbour.weight * (gap - neighbour.gap);
  gap_sum_ += change;
  square_sum_ += change * (gap + neighbour.gap);
  neighbour.gap = gap;
  square_peak_ = std::max(square_peak_, square_sum_);
  if (square_sum_ < kCancellation * square_peak_) {
    recompute_sums();
  } else {
    update_control();
  }
}

void Machine::recompute_sums() {
  gap_sum_ = square_sum_ = 0;
  for (Neighbour& neighbour : neighbours_) {
    neighbour.gap = gap_to(neighbour);
    gap_sum_ += neighbour.weight * neighbour.gap;
    square_sum_ += neighbour.weight * neighbour.gap * neighbour.gap;
  }
  square_peak_ = square_sum_;
  update_control();
}

// The triggers are scale-free, so a control that is only rounding error would fire them like a real one.
void Machine::update_control() {
  const double scale = degree_ * (square_peak_ + degree_ * broadcast_value_ * broadcast_value_);
  const bool real = gap_sum_ * gap_sum_ > kRounding * kRounding * scale + kSmallestSquare;
  state_.slope = real && std::abs(state_.value) < kLargestValue ? gap_sum_ : 0;
}

void Machine::drop_silent_neighbours(LocalTime horizon) {
  bool dropped = false;
  expiry_check_ = state_.time + protocol_.timeout;
  for (Neighbour& neighbour : neighbours_) {
    if (!neighbour.heard) continue;
    const LocalTime expiry = neighbour.heard_at + protocol_.timeout;
    if (expiry > horizon) {
      expiry_check_ = std::min(expiry_check_, expiry);
    } else {
      neighbour.heard = neighbour.counted = false;
      dropped = true;
    }
  }
  if (!dropped) return;
  recompute_sums();
  if (threshold_at_ > horizon) ask_law();
}

void Machine::ask_law() {
  const double wait = law_->wait(view());
  threshold_at_ = state_.time + (std::isnan(wait) ? kNever : std::max(wait, 0.0));
  threshold_wave_.reset();
}

void Machine::update_deadline() {
  // However small min_interval is, no agent broadcasts twice in one instant.
  const double least = 4 * kInstant + kRounding * std::abs(last_broadcast_.seconds);
  const LocalTime earliest = last_broadcast_ + std::max(protocol_.min_interval, least);
  const LocalTime wanted =
      answering_ ? state_.time : std::min(threshold_at_, last_broadcast_ + protocol_.heartbeat);
  deadline_ = announce_ ? state_.time : std::min(std::max(wanted, earliest), expiry_check_);
}

Broadcast Machine::broadcast(Cause cause) {
  law_->on_broadcast(view());
  integral_ += broadcast_value_ * (state_.time - last_broadcast_);
  broadcast_value_ = state_.value;
  error_ = 0;
  last_broadcast_ = state_.time;
  ++sequence_;
  rebroadcasts_ = cause == Cause::rebroadcast ? rebroadcasts_ + 1 : 0;
  const Wave wave =
      answering_.value_or(threshold_wave_.value_or(Wave{id_, static_cast<std::uint32_t>(sequence_)}));
  if (!answering_) waves_.add(wave);
  answering_.reset();
  announce_ = false;
  recompute_sums();
  ask_law();
  return {{id_, incarnation_, sequence_, wave, broadcast_value_, state_.time.seconds, integral_,
           state_.clock + state_.owed},
          cause};
}

}  // namespace entrain
