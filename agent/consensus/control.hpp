// Keeps two sums over the neighbours: the control u_i = sum w_ij g_ij, and the disagreement sum w_ij g_ij^2.
//
// A message changes one term of each sum, in constant time. Such updates lose digits as a sum shrinks, so
// both are then summed afresh. Throughout, `own` is the value that the agent last broadcast.
#pragma once

#include <algorithm>
#include <span>

#include "agent/consensus/neighbour.hpp"
#include "agent/consensus/software.hpp"

namespace entrain {

class Control {
 public:
  Control() = default;
  Control(double degree, double tolerance) : degree_(degree), tolerance_(tolerance) {}

  // Replaces the terms of `neighbour`, which must be an element of `all`.
  void update(Neighbour& neighbour, std::span<Neighbour> all, double own) {
    const double gap = gap_to(neighbour, own);
    const double change = neighbour.weight * (gap - neighbour.gap);
    gap_sum_ += change;
    square_sum_ += change * (gap + neighbour.gap);
    neighbour.gap = gap;
    square_peak_ = std::max(square_peak_, square_sum_);
    if (square_sum_ < kCancellation * square_peak_) recompute(all, own);
  }

  void recompute(std::span<Neighbour> all, double own) {
    gap_sum_ = square_sum_ = 0;
    for (Neighbour& neighbour : all) {
      neighbour.gap = gap_to(neighbour, own);
      gap_sum_ += neighbour.weight * neighbour.gap;
      square_sum_ += neighbour.weight * neighbour.gap * neighbour.gap;
    }
    square_peak_ = square_sum_;
  }

  void scale_weights(std::span<Neighbour> all, double factor, double own) {
    for (Neighbour& neighbour : all) neighbour.weight *= factor;
    degree_ *= factor;
    recompute(all, own);
  }

  void set_degree(double degree) { degree_ = degree; }

  // Returns u_i, or 0 if u_i is only rounding error, which would still fire the scale-free triggers.
  [[nodiscard]] double slope(double own) const {
    const double scale = degree_ * (square_peak_ + degree_ * own * own);
    return gap_sum_ * gap_sum_ > kRounding * kRounding * scale + kSmallestSquare ? gap_sum_ : 0;
  }
  [[nodiscard]] double disagreement() const { return square_sum_; }
  [[nodiscard]] double tolerance() const { return tolerance_; }
  [[nodiscard]] double degree() const { return degree_; }

 private:
  static constexpr double kSmallestSquare = 1e-280;  // below this, thresholds would underflow
  static constexpr double kCancellation = 1e-3;  // recompute when square_sum_ falls to this share of its peak

  [[nodiscard]] double gap_to(const Neighbour& neighbour, double own) const {
    const double gap = neighbour.ratio * neighbour.value - own;
    return neighbour.is_counted() && std::abs(gap) > tolerance_ ? gap : 0;
  }

  double gap_sum_ = 0;
  double square_sum_ = 0;
  double square_peak_ = 0;  // the largest square_sum_ since the sums were last recomputed
  double degree_ = 0;       // d_i
  double tolerance_ = 0;    // a gap no larger than this counts as 0
};

}  // namespace entrain
