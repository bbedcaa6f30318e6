#include "agent/consensus/accounts.hpp"

#include <cmath>
#include <utility>

#include "agent/consensus/firmware.hpp"

namespace entrain {
namespace {

constexpr double kLongOutage = 15;  // local seconds, about the span of a rate estimate

}  // namespace

Accounts::Accounts(const AgentConfig& config) : ledger_(config.initial) {
  if (!config.protocol.repair) return;
  repair_ = std::make_unique<Repair>(Repair{std::vector<Repair::OfNeighbour>(config.neighbours.size()),
                                            config.protocol.instant, config.problem == Problem::average});
}

void Accounts::on_restart(std::size_t slot, Neighbour& neighbour) {
  close(neighbour);
  if (repair_) repair_->neighbours[slot].pace = {};
}

// If this is not the broadcast that the meeting caused, its value is the best guess of that one's.
void Accounts::on_first_message(const News& news, Neighbour& neighbour, const Moment& moment) {
  if (std::isnan(neighbour.left_out)) return;
  const double own = own_integral(moment) - std::exchange(neighbour.left_out, NAN);
  const double amount = neighbour.weight * (news.message.value * (moment.now - neighbour.heard_at) - own);
  ledger_.book(amount);
  moment.log.add(Decision::Kind::booked, news.slot, amount);
}

void Accounts::on_wait(const News& news, const Neighbour& neighbour, const Moment& moment) {
  const Message& message = news.message;
  if (!repair_ || !neighbour.known || message.incarnation != neighbour.incarnation ||
      message.sequence <= neighbour.sequence)
    return;
  ledger_.book(neighbour.weight * neighbour.ratio * (message.value - neighbour.value) *
               (moment.now - news.arrival));
}

void Accounts::on_message(const News& news, Neighbour& neighbour, const Moment& moment) {
  if (repair_) repair(news, neighbour, moment.log);
  neighbour.slip += neighbour.value * (news.message.local_time - neighbour.remote_time -
                                       neighbour.ratio * (news.arrival - neighbour.arrival));
  if (std::isnan(neighbour.left_out)) return;
  const double skipped = pull_integral(neighbour, moment) - std::exchange(neighbour.left_out, NAN);
  if (neighbour.heard) {
    neighbour.slip += skipped;
    return;
  }
  moment.log.add(Decision::Kind::heard_again, news.slot, moment.now - neighbour.heard_at);
  if (repair_) {
    ledger_.book_arrears(neighbour.weight * skipped);
    moment.log.add(Decision::Kind::booked, news.slot, neighbour.weight * skipped);
  } else {
    neighbour.slip = NAN;  // what it held meanwhile is not known, so nothing can be made good
  }
}

void Accounts::on_pair(const News& news, Neighbour& neighbour, RateEstimator::Finding finding, double ratio,
                       DecisionLog& log) {
  using Finding = RateEstimator::Finding;
  // Both ends of the link book their own slip, however long each took to notice, and the two cancel.
  const bool changed = finding == Finding::rate_changed || finding == Finding::following;
  // Repair makes up a long outage at the old r_ij, and so would keep even the noise in that for good.
  const bool repaired = repair_ && finding == Finding::steady && neighbour.known &&
                        news.message.sequence > neighbour.sequence + 1 &&
                        news.arrival - neighbour.arrival > kLongOutage;
  if ((changed || repaired) && !std::isnan(neighbour.slip)) {
    ledger_.book_instalments(neighbour.weight * neighbour.slip);
    log.add(Decision::Kind::booked, news.slot, neighbour.weight * neighbour.slip);
  }
  if (changed) ledger_.see(ratio * neighbour.steady_value);  // or there may be no room to pay
  if (finding == Finding::steady) neighbour.steady_value = news.message.value;
  if (finding != Finding::stray) neighbour.slip = 0;
}

double Accounts::on_broadcast(std::span<const Neighbour> all, const Moment& moment) {
  integral_ = own_integral(moment);
  if (ledger_.owes()) pass_on_arrears(all, moment.log);
  return integral_;
}

// Books what lost packets would have contributed, and the arrears that the neighbour has passed on.
void Accounts::repair(const News& news, const Neighbour& neighbour, DecisionLog& log) {
  const Message& message = news.message;
  const auto& [integral, pace] = repair_->neighbours[news.slot];
  const double assumed = neighbour.value * (message.local_time - neighbour.remote_time);
  const double unseen = message.integral - integral - assumed;
  const bool lost = message.sequence > neighbour.sequence + 1;
  const double size = std::abs(message.integral) + std::abs(integral) + std::abs(assumed);
  if (!lost && std::abs(unseen) <= kRounding * size) return;
  const double amount = neighbour.weight * unseen * (repair_->paced ? pace.ratio(repair_->noise) : 1);
  if (lost && neighbour.heard) {
    ledger_.book(amount);
  } else {
    ledger_.book_arrears(amount);
  }
  log.add(Decision::Kind::booked, news.slot, amount);
}

// Neighbours that are left out of the sums get their share when they are heard again, through
// pull_integral().
void Accounts::pass_on_arrears(std::span<const Neighbour> all, DecisionLog& log) {
  if (!repair_) {
    if (const double dropped = ledger_.age(); dropped != 0) log.add(Decision::Kind::written_off, 0, dropped);
    return;
  }
  double weight = 0;
  for (const Neighbour& neighbour : all) weight += neighbour.counted ? neighbour.weight : 0;
  const double amount = weight > 0 ? ledger_.pass_on() : 0;
  if (amount == 0) return;
  integral_ += amount / weight;
  log.add(Decision::Kind::passed_on, 0, amount);
}

}  // namespace entrain
