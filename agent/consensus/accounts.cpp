// The part of Machine that finds what its state is owed. ledger.hpp has the model, and pays.
//
// A neighbour should pull with w_ij (r_ij x-hat_j - x-hat_i) at every moment. Four things upset that:
//
//   lost packets        the agent used an old x-hat_j      repair() sees that in S_j
//   a timeout           it used no pull at all             account() makes that up, from `left_out`
//   a pause             it stopped following its control   release()
//   a changed rate      it used an old r_ij                `slip`, which estimate_rate() books at the relock
//
// The first three need `repair`. The last needs only timestamps, and so works for clocks without it.
#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/consensus/machine.hpp"

namespace entrain {
namespace {

constexpr double kLongOutage = 15;  // local seconds, about the span of a rate estimate

}  // namespace

void Machine::estimate_rate(std::size_t slot, const Message& message, LocalTime arrival) {
  using Finding = RateEstimator::Finding;
  RateEstimator& estimator = estimators_[slot];
  Neighbour& neighbour = neighbours_[slot];
  if (message.local_time >= neighbour.next_pair) {
    const Finding finding = estimator.add(message.local_time, arrival);
    if (finding == Finding::rate_changed) note(Decision::Kind::rate_changed, slot, estimator.ratio());
    if (finding == Finding::delay_changed)
      note(Decision::Kind::delay_changed, slot, estimator.delay_change());
    if (estimator.in_doubt() && neighbour.counted) note(Decision::Kind::rate_doubted, slot, 0);
    // Both ends of the link book their own slip, however long each took to notice, and the two cancel.
    const bool changed = finding == Finding::rate_changed || finding == Finding::following;
    // Repair makes up a long outage at the old r_ij, and so would keep even the noise in that for good.
    const bool repaired = protocol_.repair && finding == Finding::steady && neighbour.known &&
                          message.sequence > neighbour.sequence + 1 &&
                          arrival - neighbour.arrival > kLongOutage;
    if ((changed || repaired) && !std::isnan(neighbour.slip)) {
      ledger_.book_instalments(neighbour.weight * neighbour.slip);
      note(Decision::Kind::booked, slot, neighbour.weight * neighbour.slip);
    }
    if (changed) ledger_.see(estimator.ratio() * neighbour.steady_value);  // or there may be no room to pay
    if (finding == Finding::steady) neighbour.steady_value = message.value;
    if (finding != Finding::stray) neighbour.slip = 0;
  }
  neighbour.ratio = estimator.ratio();
  neighbour.next_pair = estimator.next_wanted();
  neighbour.counted = estimator.ready() && !estimator.in_doubt();
}

double Machine::own_integral() const {
  return integral_ + broadcast_value_ * (state_.time - last_broadcast_);
}

// An antiderivative of the gap to the neighbour, good until its next message.
double Machine::pull_integral(const Neighbour& neighbour) const {
  return neighbour.ratio * neighbour.value * (state_.time - started_at_) - own_integral();
}

// Compares how the neighbour should have pulled since its last message with how it did.
void Machine::account(std::size_t slot, const Message& message, LocalTime arrival) {
  Neighbour& neighbour = neighbours_[slot];
  if (protocol_.repair) repair(slot, message);
  neighbour.slip += neighbour.value * (message.local_time - neighbour.remote_time -
                                       neighbour.ratio * (arrival - neighbour.arrival));
  if (std::isnan(neighbour.left_out)) return;
  const double skipped = pull_integral(neighbour) - std::exchange(neighbour.left_out, NAN);
  if (neighbour.heard) {
    neighbour.slip += skipped;
    return;
  }
  note(Decision::Kind::heard_again, slot, state_.time - neighbour.heard_at);
  if (protocol_.repair) {
    ledger_.book_arrears(neighbour.weight * skipped);
    note(Decision::Kind::booked, slot, neighbour.weight * skipped);
  } else {
    neighbour.slip = NAN;  // what it held meanwhile is not known, so nothing can be made good
  }
}

// Books what lost packets would have contributed, and the arrears that the neighbour has passed on.
void Machine::repair(std::size_t slot, const Message& message) {
  const Neighbour& neighbour = neighbours_[slot];
  const double assumed = neighbour.value * (message.local_time - neighbour.remote_time);
  const double unseen = message.integral - neighbour.integral - assumed;
  const bool lost = message.sequence > neighbour.sequence + 1;
  const double size = std::abs(message.integral) + std::abs(neighbour.integral) + std::abs(assumed);
  if (!lost && std::abs(unseen) <= kRounding * size) return;
  // S_j runs on the neighbour's seconds. In the clock problem r_ij cancels that.
  const double amount =
      neighbour.weight * unseen * (paces_.empty() ? 1 : paces_[slot].ratio(protocol_.instant));
  if (lost && neighbour.heard) {
    ledger_.book(amount);
  } else {
    ledger_.book_arrears(amount);
  }
  note(Decision::Kind::booked, slot, amount);
}

void Machine::pay() {
  error_ -= ledger_.pay(state_.value);
  state_.value = broadcast_value_ - error_;
}

// Neighbours that are left out of the sums get their share when they are heard again, through
// pull_integral().
void Machine::pass_on_arrears() {
  if (!protocol_.repair) {
    if (const double dropped = ledger_.age(); dropped != 0) note(Decision::Kind::written_off, 0, dropped);
    return;
  }
  double weight = 0;
  for (const Neighbour& neighbour : neighbours_) weight += neighbour.counted ? neighbour.weight : 0;
  const double amount = weight > 0 ? ledger_.pass_on() : 0;
  if (amount == 0) return;
  integral_ += amount / weight;
  note(Decision::Kind::passed_on, 0, amount);
}

LocalTime Machine::runs_out_at() {
  if (state_.slope == 0) return {kNever};
  for (const Neighbour& neighbour : neighbours_) {
    if (neighbour.counted) ledger_.see(neighbour.ratio * neighbour.value);
  }
  return state_.time + std::max((ledger_.edge(state_.slope) - state_.value) / state_.slope, 0.0);
}

void Machine::hold(LocalTime now) {
  advance(now);
  held_slope_ = std::exchange(state_.slope, 0);
  held_at_ = state_.time;
  note(Decision::Kind::held, 0, state_.value);
}

void Machine::release(LocalTime now) {
  if (held_slope_ == 0) return;
  advance(now);
  state_.slope = std::exchange(held_slope_, 0);
  if (protocol_.repair) ledger_.book_arrears(state_.slope * (state_.time - held_at_));
  if (!(threshold_at_ < state_.time)) ask_law();
  update_deadline();
}

}  // namespace entrain
