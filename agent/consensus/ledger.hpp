// What an agent's state is owed because it steered by wrong news, and how that is paid.
//
// The model. With S_j the integral of what agent j has broadcast, ideal links give x = x(0) - L S, and on a
// balanced graph that conserves the sum of x whatever S is. Whenever an agent learns that it used something
// else for a neighbour's S_j, it books the difference here. State plus debt is then conserved again.
//
// Small debts, such as lost packets leave, are paid straight into the state. Those of a long outage can be
// hundreds of times the range of the values, with opposite signs on its two sides, and would throw the states
// far out. These are *arrears*. They are paid only as far as the values that the agent has seen, and the rest
// is passed on: by raising its own S_i, an agent moves debt to its listeners without touching any state. So
// opposite arrears meet and cancel, in a number of broadcasts that grows with the logarithm of their size.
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
  // The last of the values seen that a state moving at `slope` comes to.
  [[nodiscard]] double edge(double slope) const { return slope > 0 ? highest_ : lowest_; }
  [[nodiscard]] bool owes() const { return debt_ != 0; }
  [[nodiscard]] bool in_arrears() const { return in_arrears_; }

  void book(double amount) { debt_ += amount; }
  void book_arrears(double amount) {
    debt_ += amount;
    in_arrears_ = true;
  }

  // Takes the next payment off the debt, for the caller to add to `value`.
  double pay(double value) {
    in_arrears_ = in_arrears_ || std::abs(debt_) > kMostRanges * range();
    double paid = std::clamp(debt_, -range() / 4, range() / 4);
    if (in_arrears_) paid = std::clamp(paid, std::min(lowest_ - value, 0.0), std::max(highest_ - value, 0.0));
    debt_ -= paid;
    return paid;
  }
  // Takes half of the arrears off the debt. All of them would only swing to and fro on a bipartite graph.
  double pass_on() {
    if (!in_arrears_) return 0;
    debt_ /= 2;
    return debt_;
  }

 private:
  [[nodiscard]] double range() const { return highest_ - lowest_; }

  static constexpr double kMostRanges = 4;  // a larger debt is in arrears, whatever its cause

  double debt_ = 0;
  double lowest_;
  double highest_;
  bool in_arrears_ = false;  // for good, because what is passed on can come back
};

}  // namespace entrain
