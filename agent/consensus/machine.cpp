#include "agent/consensus/machine.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "agent/consensus/registry.hpp"

namespace entrain {
namespace {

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
      ledger_(config.initial),
      id_(config.id),
      incarnation_(config.incarnation) {
  LawSetup setup = law_setup(config);
  degree_ = setup.degree;
  law_ = make_law(config.law, std::move(setup));
  window_ = law_->window();
  neighbours_.reserve(config.neighbours.size());
  for (const NeighbourConfig& neighbour : config.neighbours) {
    neighbours_.push_back({.weight = neighbour.weight, .assumed_delay = neighbour.assumed_delay});
  }
  if (config.problem == Problem::clock) {
    estimators_.resize(neighbours_.size());
  } else if (protocol_.repair) {
    paces_.resize(neighbours_.size());
  }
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
    neighbours_[slot].steady_value = neighbours_[slot].value;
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
    neighbour.known = neighbour.heard = false;
    neighbour.next_pair = -kNever;
    neighbour.left_out = NAN;
    neighbour.slip = 0;
    if (!estimators_.empty()) estimators_[slot].resume_at(message.local_time, arrival);
    if (!paces_.empty()) paces_[slot] = {};
    note(Decision::Kind::restarted, slot, 0);
  } else if (message.sequence <= neighbour.sequence) {
    if (neighbour.sequence > 0 || message.local_time <= neighbour.remote_time) {
      note(Decision::Kind::refused, slot, static_cast<double>(message.sequence));
      return false;
    }
  }

  if (started_) advance(arrival);
  if (!paces_.empty()) paces_[slot].add(message.local_time, arrival, protocol_.instant);
  if (started_ && neighbour.known) account(slot, message, arrival);
  if (estimators_.empty()) {
    neighbour.counted = true;
  } else if (!started_) {
    if (message.local_time > neighbour.remote_time) estimators_[slot].add_beacon(message.local_time, arrival);
  } else if (message.local_time >= neighbour.next_pair || !neighbour.counted) {
    estimate_rate(slot, message, arrival);
  }
  ledger_.see(neighbour.ratio * message.value);
  neighbour.arrival = arrival;
  neighbour.incarnation = message.incarnation;
  neighbour.sequence = message.sequence;
  neighbour.value = message.value;
  neighbour.remote_time = message.local_time;
  neighbour.integral = message.integral;
  neighbour.heard_at = state_.time;
  neighbour.known = neighbour.heard = true;
  if (!started_) return true;

  if (!neighbour.counted && estimators_[slot].in_doubt()) neighbour.left_out = pull_integral(neighbour);
  if (ledger_.owes()) pay();
  if (message.sequence > 0) {
    if (clock_rule_ == ClockRule::steered) steer(slot, message, arrival);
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

void Machine::steer(std::size_t slot, const Message& message, LocalTime arrival) {
  const Neighbour& neighbour = neighbours_[slot];
  // A packet can be read after a timer that fired later than it came.
  const double own = state_.clock + state_.owed - state_.value * (state_.time - arrival);
  double behind = message.clock + neighbour.assumed_delay - own;
  // A rate that changes and changes back looks like a changed delay: a longer one at one end of the link, and
  // a shorter one at the other. So a change gets a trial if it leaves a delay at all, and after that it
  // counts only while it fits the clocks better.
  const RateEstimator& estimator = estimators_[slot];
  const double change = state_.value * estimator.delay_change();
  const bool possible = neighbour.assumed_delay + change / 2 >= 0;  // half, to allow for its error
  if (possible && (estimator.delay_just_changed() || std::abs(behind + change) < std::abs(behind)))
    behind += change;
  state_.owed += 0.5 * neighbour.weight / degree_ * behind;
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
  for (std::size_t slot = 0; slot < neighbours_.size(); ++slot) {
    Neighbour& neighbour = neighbours_[slot];
    if (!neighbour.heard) continue;
    const LocalTime expiry = neighbour.heard_at + protocol_.timeout;
    if (expiry > horizon) {
      expiry_check_ = std::min(expiry_check_, expiry);
    } else {
      if (std::isnan(neighbour.left_out)) neighbour.left_out = pull_integral(neighbour);
      neighbour.heard = neighbour.counted = false;
      dropped = true;
      ++timeouts_;
      note(Decision::Kind::timed_out, slot, state_.time - neighbour.heard_at);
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
  if (ledger_.in_arrears() && ledger_.owes()) pay();
  law_->on_broadcast(view());
  integral_ = own_integral();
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
  if (ledger_.owes()) pass_on_arrears();
  ask_law();
  return {{id_, incarnation_, sequence_, wave, broadcast_value_, state_.time.seconds, integral_,
           state_.clock + state_.owed},
          cause};
}

void Machine::note(Decision::Kind kind, std::size_t slot, double amount) {
  if (decisions_) decisions_->push_back({kind, static_cast<std::uint32_t>(slot), amount});
}

}  // namespace entrain
