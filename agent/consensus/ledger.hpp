// Holds the debt that an agent's state is owed after steering by wrong news, and pays that debt.
//
// The model. Let S_j be the integral of the value that agent j has broadcast, and L the graph's Laplacian.
// Ideal links give x = x(0) - L S, which on a balanced graph conserves the sum of x whatever S is. An agent
// that finds it has used a wrong S_j books the difference here, so the sum of states and debts is conserved.
//
// A small debt, as from a lost packet, is paid straight into the state. A long outage leaves *arrears*: debts
// of up to hundreds of times the range of the values, with opposite signs on the outage's two sides. Arrears
// are paid only while the state stays among the values that the agent has seen. The agent passes the rest to
// its listeners by raising its own S_i, which changes no state. The opposite debts then meet and cancel, in a
// number of broadcasts that grows with the logarithm of their size.
#pragma once

#include <algorithm>
#include <cmath>

namespace entrain {

class Ledger {
 public:
  explicit Ledger(double initial) : lowest_(initial), highest_(initial) {}

  void see(double value) {
    lowest_ = std::min(lowest_, value);
    highest_ = std::max(highest_, value);
  }
  // The end of the range of values seen, in the direction in which a state with this `slope` moves.
  [[nodiscard]] double edge(double slope) const { return slope > 0 ? highest_ : lowest_; }
  [[nodiscard]] double debt() const { return debt_; }
  [[nodiscard]] bool owes() const { return debt_ != 0; }
  [[nodiscard]] bool in_arrears() const { return in_arrears_; }

  void book(double amount) { debt_ += amount; }
  void book_arrears(double amount) {
    debt_ += amount;
    in_arrears_ = true;
  }

  // Takes a payment of at most a quarter of the range off the debt. The caller adds the payment to `value`.
  double pay(double value) {
    in_arrears_ = in_arrears_ || std::abs(debt_) > kMostRanges * range();
    double paid = std::clamp(debt_, -range() / 4, range() / 4);
    if (in_arrears_) paid = std::clamp(paid, std::min(lowest_ - value, 0.0), std::max(highest_ - value, 0.0));
    debt_ -= paid;
    return paid;
  }
  // Takes off half of the arrears, and returns it. The whole debt would bounce for ever on a bipartite graph.
  double pass_on() {
    if (!in_arrears_) return 0;
    debt_ /= 2;
    return debt_;
  }

 private:
  [[nodiscard]] double range() const { return highest_ - lowest_; }

  static constexpr double kMostRanges = 4;  // a debt of more than this many ranges counts as arrears

  double debt_ = 0;
  double lowest_;
  double highest_;
  bool in_arrears_ = false;  // never reset, because a debt that was passed on can come back
};

}  // namespace entrain
