// Finds the exact time at which a Lyapunov function V first falls to its goal, 1% of its starting value.
//
// Updating V2 for every record would cost a pass over the agent's neighbours each time. But sqrt(V) is a norm
// of the agents' values y, so it changes no faster than the same norm of y's velocity, which is cheap to
// bound. V is summed afresh only when, at that speed, it could have reached the goal.
//
// A death or a restart changes V although no agent has moved. The goal is then scaled with V, though never
// above the first goal, so that the agents are no nearer to it merely because one of them has died.
#pragma once

#include <cmath>
#include <optional>

#include "coordinator/analysis/population.hpp"

namespace entrain::analysis {

class Crossing {
 public:
  // A V below `rounding` counts as zero.
  Crossing(double lambda, double rounding) : lambda_(lambda), rounding_(rounding) {}

  [[nodiscard]] const std::optional<double>& time() const { return time_; }
  [[nodiscard]] double goal() const { return goal_; }

  // Allows for a jump of `size` in the y of one agent, which has this `degree`.
  void jump(double size, double degree) {
    clearance_ -= size * std::sqrt(lambda_ / 2 + (1 - lambda_) * degree);
  }
  // Call this just before an agent dies or comes back.
  void before_regrouping(const Population& population, TrueTime now) {
    clearance_ = 0;
    if (!time_ && !goals_to_go_) goals_to_go_ = population.lyapunov(lambda_, now).constant / goal_;
  }
  // In place of before_regrouping(), which costs two passes over the network: V has changed by `factor`.
  void rescale(double factor) {
    goal_ = std::min(first_goal_, goal_ * factor);
    clearance_ *= std::sqrt(std::min(factor, 1.0));
  }
  // Call this once all agents are at their initial states.
  void start(const Population& population, TrueTime now) {
    first_goal_ = goal_ = kGoalShare * population.lyapunov(lambda_, now).constant;
  }

  // Returns whether V reaches the goal in the next `seconds`, during which no agent changes its slope.
  // `plain` is the sum of the agents' squared slopes, and `weighted` is the same sum weighted by degree.
  bool watch(const Population& population, TrueTime now, double seconds, double plain, double weighted) {
    if (time_) return false;
    clearance_ -= seconds * std::sqrt(std::max(lambda_ / 2 * plain + (1 - lambda_) * weighted, 0.0));
    if (clearance_ > 0) return false;
    const Quadratic v = population.lyapunov(lambda_, now);
    if (goals_to_go_ && *goals_to_go_ > 1) {
      if (v.constant <= rounding_) return false;  // the survivors have nothing to agree on
      goal_ = std::min(first_goal_, v.constant / *goals_to_go_);
    }
    goals_to_go_.reset();
    if (const double wait = v.time_to_fall(goal_); wait <= seconds) {
      time_ = now.seconds + wait;
      return true;
    }
    clearance_ = kMargin * (std::sqrt(std::max(v.at(seconds), 0.0)) - std::sqrt(goal_));
    return false;
  }

 private:
  static constexpr double kMargin = 0.999;  // shrinks the clearance, so that rounding hides no crossing
  double lambda_;
  double rounding_;
  double first_goal_ = 0;
  double goal_ = 0;
  std::optional<double> goals_to_go_;  // V divided by the goal, just before the set of live agents changed
  double clearance_ = 0;               // sqrt(V) is at least this far above sqrt(goal_)
  std::optional<double> time_;
};

}  // namespace entrain::analysis
