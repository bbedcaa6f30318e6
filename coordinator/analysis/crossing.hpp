// Finds the exact time at which a Lyapunov function first falls to 1% of its start.
//
// Following V2 through every record would cost an agent's whole degree each time. But the root of V is a norm
// of y, so it changes no faster than the same norm of y's velocity, for which a bound is kept cheaply. V is
// summed afresh only when, at that speed, it could have reached the goal.
//
// A death changes V without any agent having moved. The goal is then scaled along with V, so that the agents
// are as far from it as they were.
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

  // One agent's y jumped.
  void jump(double size, double degree) {
    clearance_ -= size * std::sqrt(lambda_ / 2 + (1 - lambda_) * degree);
  }
  // An agent is about to die or come back.
  void before_regrouping(const Population& population, TrueTime now) {
    clearance_ = 0;
    if (!time_ && !goals_to_go_) goals_to_go_ = population.lyapunov(lambda_, now).constant / goal_;
  }
  // All agents are at their initial states.
  void start(const Population& population, TrueTime now) {
    first_goal_ = goal_ = kGoalShare * population.lyapunov(lambda_, now).constant;
  }

  // Looks at the next `seconds`, in which nothing changes course. The sums are of the agents' squared slopes:
  // plain, and weighted by degree. True if the crossing is in there.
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
    clearance_ = 0.999 * (std::sqrt(std::max(v.at(seconds), 0.0)) - std::sqrt(goal_));
    return false;
  }

 private:
  double lambda_;
  double rounding_;
  double first_goal_ = 0;
  double goal_ = 0;
  std::optional<double> goals_to_go_;  // V over the goal, before the live agents changed
  double clearance_ = 0;               // the root of V is at least this far above that of the goal
  std::optional<double> time_;
};

}  // namespace entrain::analysis
