// Finds the exact time at which a Lyapunov function first falls to 1% of its start.
//
// Following V2 through every record would cost an agent's whole degree each time. But the root of V is a norm
// of y, so it changes no faster than the same norm of y's velocity, for which a bound is kept cheaply. V is
// summed afresh only when, at that speed, it could have reached the target.
#pragma once

#include <cmath>
#include <optional>

#include "coordinator/analysis/population.hpp"

namespace entrain::analysis {

class Crossing {
 public:
  explicit Crossing(double lambda) : lambda_(lambda) {}

  [[nodiscard]] const std::optional<double>& time() const { return time_; }

  // One agent's y jumped, or the set of live agents changed.
  void jump(double size, double degree) {
    clearance_ -= size * std::sqrt(lambda_ / 2 + (1 - lambda_) * degree);
  }
  void forget() { clearance_ = 0; }

  // Looks at the next `seconds`, in which nothing changes course. The sums are of the agents' squared slopes:
  // plain, and weighted by degree. True if the crossing is in there.
  bool watch(const Population& population, TrueTime now, double seconds, double plain, double weighted) {
    if (time_) return false;
    clearance_ -= seconds * std::sqrt(std::max(lambda_ / 2 * plain + (1 - lambda_) * weighted, 0.0));
    if (clearance_ > 0) return false;
    const Quadratic v = population.lyapunov(lambda_, now);
    if (!target_) target_ = 0.01 * v.constant;
    if (const double wait = time_to_fall(v, *target_); wait <= seconds) {
      time_ = now.seconds + wait;
      return true;
    }
    clearance_ = 0.999 * (std::sqrt(std::max(v.at(seconds), 0.0)) - std::sqrt(*target_));
    return false;
  }

 private:
  static double time_to_fall(const Quadratic& v, double target) {
    const double excess = v.constant - target;
    if (excess <= 0) return 0;
    if (v.linear >= 0) return kNever;
    const double tangent = -excess / v.linear;
    const double bend = 1 + 4 * tangent * v.square / v.linear;
    return bend < 0 ? kNever : 2 * tangent / (1 + std::sqrt(bend));
  }

  double lambda_;
  std::optional<double> target_;
  double clearance_ = 0;  // the root of V is at least this far above that of the target
  std::optional<double> time_;
};

}  // namespace entrain::analysis
