// Reads the agents' virtual clocks, and the first leader's own clock, at one moment.
//
// The leader's own clock is the clock that it would show if it had never corrected it. That clock counts on
// while the leader is dead, as its oscillator would have done.
#pragma once

#include <map>
#include <optional>
#include <span>

#include "coordinator/analysis/gap.hpp"
#include "coordinator/analysis/population.hpp"

namespace entrain::analysis {

class Clocks {
 public:
  Clocks(const Plan& plan, const Population& population);

  // Call these before the population takes the record.
  void on_birth(AgentIndex agent, const StateRecord& record);
  void on_death(AgentIndex agent, const StateRecord& record);

  // Whether the agent restarted less than `grace` ago, so that the clock figures leave it out.
  [[nodiscard]] bool in_grace(AgentIndex agent, TrueTime time) const {
    return time < last_grace_ && time < restarted_at(agent) + plan_.output.grace;
  }
  // When the agent last restarted, or -kNever.
  [[nodiscard]] TrueTime restarted_at(AgentIndex agent) const {
    const auto found = restarts_.find(agent);
    return found == restarts_.end() ? TrueTime{-kNever} : found->second;
  }

  // Call these two in order of time.
  Extremes read(TrueTime time);
  // Nothing if the run has no leader.
  std::optional<Gap> leader_error(const Extremes& clocks, TrueTime time);

  // The clocks of the latest reading, with NaN for an agent that is dead or in its grace.
  [[nodiscard]] std::span<const double> all() const { return clocks_; }
  // Whether that reading has only one clock because of the grace. Its error of 0 would then mean nothing.
  [[nodiscard]] bool grace_leaves_one() const { return grace_leaves_one_; }
  // The clock error, in seconds, that jitter and ticks alone can explain.
  [[nodiscard]] double noise() const { return noise_; }

 private:
  const Plan& plan_;
  const Population& population_;
  double noise_;
  std::vector<double> clocks_;
  bool grace_leaves_one_ = false;
  std::map<AgentIndex, TrueTime> restarts_;
  TrueTime last_grace_{-kNever};  // when the latest grace ends

  std::optional<AgentIndex> leader_;
  LocalTime leader_start_;                 // of its present or last life
  std::optional<Oscillator> dead_leader_;  // its oscillator, while it is dead
  double dead_leader_offset_ = 0;          // how far a real host had put that oscillator ahead
};

}  // namespace entrain::analysis
