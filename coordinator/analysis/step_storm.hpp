// Finds when an agent of a system first sends at nearly every step for long. It can send only once in a step,
// so near that pace the step decides when it sends, and not the threshold.
#pragma once

#include <optional>
#include <vector>

#include "agent/algorithms/system/equations.hpp"
#include "coordinator/analysis/outcome.hpp"

namespace entrain::analysis {

class StepStorm {
 public:
  explicit StepStorm(const Plan& plan) {
    const Equations* equations = plan.algorithm->equations.get();
    if (equations == nullptr || equations->heartbeat <= equations->step) return;
    streaks_.resize(plan.agents());
    for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
      if (!is_periodic(*equations, parameters_of(plan.parameters, agent)))
        streaks_[agent].least_pace = kNearlyEvery * plan.rate[agent] / equations->step;
    }
  }

  void on_broadcast(AgentIndex agent, TrueTime time) {
    if (streaks_.empty() || first_) return;
    Streak& streak = streaks_[agent];
    const double pace = ++streak.broadcasts / (time - streak.from);
    if (pace < streak.least_pace) {
      streak.from = time;
      streak.broadcasts = 0;
    } else if (streak.broadcasts == kLong) {
      first_ = {streak.from, agent, pace};
    }
  }

  [[nodiscard]] const std::optional<Lap>& first() const { return first_; }

 private:
  static constexpr double kNearlyEvery = 0.9;
  static constexpr int kLong = 200;  // broadcasts

  // An agent's latest broadcasts, for as long as their mean pace has stayed high.
  struct Streak {
    TrueTime from{-kNever};
    int broadcasts = 0;          // after the one at `from`
    double least_pace = kNever;  // in a true second; infinite if the agent is meant to send at every step
  };

  std::vector<Streak> streaks_;  // empty unless the algorithm is a system
  std::optional<Lap> first_;
};

}  // namespace entrain::analysis
