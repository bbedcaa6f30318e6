#include "agent/consensus/accounts.hpp"

#include <cmath>
#include <utility>

#include "agent/consensus/software.hpp"

namespace entrain {

Accounts::Accounts(const AgentConfig& config) : ledger_(config.initial) {
  if (!config.protocol.repair) return;
  repair_ = std::make_unique<Repair>(Repair{std::vector<Repair::OfNeighbour>(config.neighbours.size()),
                                            config.protocol.instant, config.problem == Problem::average});
}

void Accounts::on_restart(std::size_t slot, Neighbour& neighbour) {
  close(neighbour);
  if (repair_) repair_->neighbours[slot].pace = {};
}

// Books the pull skipped since the two met. This message's value stands in for the neighbour's all that time.
void Accounts::on_first_message(const News& news, Neighbour& neighbour, const Moment& moment) {
  if (std::isnan(neighbour.left_out)) return;
  const double own = own_integral(moment) - std::exchange(neighbour.left_out, NAN);
  const double amount = neighbour.weight * (news.message.value * (moment.now - neighbour.heard_at) - own);
  ledger_.book(amount);
  moment.log.add(Decision::Kind::booked, news.slot, amount);
}

void Accounts::on_wait(const News& news, const Neighbour& neighbour, const Moment& moment) {
  const Message& message = news.message;
  if (!repair_ || !neighbour.is_known() || message.incarnation != neighbour.incarnation ||
      message.sequence <= neighbour.sequence)
    return;
  ledger_.book(neighbour.weight * neighbour.ratio * (message.value - neighbour.value) *
               (moment.now - news.arrival));
}

void Accounts::on_message(const News& news, Neighbour& neighbour, const Moment& moment) {
  if (!repair_) return;
  if (!neighbour.is_known()) return on_first_message(news, neighbour, moment);
  repair(news, neighbour, moment.log);
  if (neighbour.is_heard()) return;
  const double skipped = pull_integral(neighbour, moment) - std::exchange(neighbour.left_out, NAN);
  ledger_.book_arrears(neighbour.weight * skipped);
  moment.log.add(Decision::Kind::booked, news.slot, neighbour.weight * skipped);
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
  if (lost && neighbour.is_heard()) {
    ledger_.book(amount);
  } else {
    ledger_.book_arrears(amount);
  }
  log.add(Decision::Kind::booked, news.slot, amount);
}

// Raising S_i moves debt to the listeners. The share of a neighbour that is left out of the sums is booked
// through pull_integral() when that neighbour is heard again.
void Accounts::pass_on_arrears(std::span<const Neighbour> all, DecisionLog& log) {
  double weight = 0;
  for (const Neighbour& neighbour : all) weight += neighbour.is_counted() ? neighbour.weight : 0;
  const double amount = weight > 0 ? ledger_.pass_on() : 0;
  if (amount == 0) return;
  integral_ += amount / weight;
  log.add(Decision::Kind::passed_on, 0, amount);
}

}  // namespace entrain
