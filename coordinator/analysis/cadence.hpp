// How closely an agent's broadcasts follow one another, at the worst: the shortest gap, and the fastest lap.
// A *lap* is a run of broadcasts that is long enough for a burst of a few not to count.
#pragma once

#include <optional>
#include <unordered_map>
#include <utility>

#include "coordinator/analysis/outcome.hpp"
#include "coordinator/analysis/prefetch.hpp"

namespace entrain::analysis {

class Cadence {
 public:
  Cadence(AgentIndex agents, Breaches& breaches) : breaches_(breaches), last_(agents, TrueTime{-kNever}) {}

  void on_broadcast(AgentIndex agent, const BroadcastRecord& record) {
    if (const double gap = record.time - std::exchange(last_[agent], record.time); gap < shortest_) {
      shortest_ = gap;
      breaches_.observe("min_gap", record.time, {gap, agent, agent});
    }
    if (record.sequence % kLap != 0) return;
    const TrueTime from = std::exchange(laps_[agent], record.time);
    const double pace = kLap / (record.time - from);
    if (record.sequence > kLap && pace > fastest_.per_second) fastest_ = {from, agent, pace};
  }

  void prefetch_agent(AgentIndex agent) const { prefetch(&last_[agent], 1); }

  [[nodiscard]] std::optional<double> shortest_gap() const {
    return shortest_ < kNever ? std::optional(shortest_) : std::nullopt;
  }
  [[nodiscard]] const Lap& fastest_lap() const { return fastest_; }

 private:
  static constexpr int kLap = 128;  // broadcasts

  Breaches& breaches_;
  std::vector<TrueTime> last_;                     // each agent's latest broadcast
  std::unordered_map<AgentIndex, TrueTime> laps_;  // when each agent's present lap began
  double shortest_ = kNever;
  Lap fastest_;
};

}  // namespace entrain::analysis
