// Follows V1 after its first fall to 1%, to find the time from which it stays there.
//
// Between two records, V1 is a parabola that opens upwards. If V1 is below the goal at both ends, it is
// therefore below the goal throughout, and no excursion can hide between records.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>

#include "coordinator/analysis/population.hpp"

namespace entrain::analysis {

class Settling {
 public:
  struct Moment {
    double time = 0;
    std::uint64_t broadcasts = 0;  // how many broadcasts there had been by then
  };

  // V1, or a fixed multiple of V1, first met `goal` at `first`. A value below `rounding` counts as zero.
  Settling(Moment first, double goal, double rounding)
      : since_(first), goal_(std::max(goal, rounding)), started_agreed_(goal <= rounding) {}

  // Agents that start in agreement have no goal but the rounding error, which grows when they move together.
  void allow_for_rounding(std::span<const Moments> components, double seconds) {
    if (!started_agreed_) return;
    double rounding = 0;
    for (const Moments& moments : components) rounding += moments.rounding(seconds);
    goal_ = std::max(goal_, rounding);
  }

  // Follows V1 through the next `seconds`, during which no agent changes its slope.
  void watch(const Quadratic& v1, Moment now, double seconds) {
    const double last = v1.at(seconds);
    const double highest = std::max(v1.constant, last);
    if (since_ && highest <= goal_) return;
    if (started_agreed_) goal_ = std::max(goal_, kGoalShare * highest);
    if (since_) left_at_ = now.time;
    since_.reset();
    if (last <= goal_) since_ = {now.time + std::min(v1.time_to_fall(goal_), seconds), now.broadcasts};
  }

  // The moment since which V1 has stayed within its goal, or nothing if V1 is above the goal now.
  [[nodiscard]] const std::optional<Moment>& since() const { return since_; }
  // The start of the last step in which V1 rose above its goal, if V1 ever did.
  [[nodiscard]] const std::optional<double>& left_at() const { return left_at_; }

 private:
  std::optional<Moment> since_;
  std::optional<double> left_at_;
  double goal_;
  bool started_agreed_;  // if the run began in agreement, the goal is 1% of the highest V1 so far
};

}  // namespace entrain::analysis
