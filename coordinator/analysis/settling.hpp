// Follows V1 after its first fall to 1%, to find the time from which it stays there.
//
// Between two records V1 is a parabola that opens upwards. It is therefore below the goal throughout if it is
// at both ends, and no excursion can hide between samples.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "coordinator/analysis/population.hpp"

namespace entrain::analysis {

class Settling {
 public:
  struct Moment {
    double time = 0;
    std::uint64_t broadcasts = 0;  // so far
  };

  // V1, or a multiple of it, has first met `goal`. Anything below `rounding` counts as zero.
  Settling(Moment first, double goal, double rounding)
      : since_(first), goal_(std::max(goal, rounding)), started_agreed_(goal <= rounding) {}

  // Looks at the next `seconds`, in which nothing changes course.
  void watch(const Quadratic& v1, Moment now, double seconds) {
    const double last = v1.at(seconds);
    const double highest = std::max(v1.constant, last);
    if (since_ && highest <= goal_) return;
    if (started_agreed_) goal_ = std::max(goal_, kGoalShare * highest);
    if (since_) left_at_ = now.time;
    since_.reset();
    if (last <= goal_) since_ = {now.time + std::min(v1.time_to_fall(goal_), seconds), now.broadcasts};
  }

  // Since when V1 has been at its goal, if it is there now.
  [[nodiscard]] const std::optional<Moment>& since() const { return since_; }
  // When it last rose above it.
  [[nodiscard]] const std::optional<double>& left_at() const { return left_at_; }

 private:
  std::optional<Moment> since_;
  std::optional<double> left_at_;
  double goal_;
  bool started_agreed_;  // then 1% of nothing is no goal, and the highest V1 so far stands for the start
};

}  // namespace entrain::analysis
