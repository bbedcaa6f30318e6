// The timeline entries at which the analysis looks at every agent.
#pragma once

#include <algorithm>

#include "coordinator/scenario/plan.hpp"

namespace entrain::analysis {

// How many agents and links one kind of reading may visit in a run. A large network gets fewer readings.
inline constexpr double kVisits = 2e6;

// This is 1 unless the network is large and the timeline is long.
inline std::size_t entries_per_reading(const Plan& plan) {
  return 1 + static_cast<std::size_t>(static_cast<double>(plan.timeline.size()) * plan.agents() / kVisits);
}

// How many entries have taken effect by `time`.
inline std::size_t entries_by(const Plan& plan, TrueTime time) {
  return std::ranges::upper_bound(plan.timeline, time, {}, &TimelineEntry::time) - plan.timeline.begin();
}

// The time of the next entry after `time` that gets a reading, or kNever. The last entry always gets one.
inline TrueTime next_entry(const Plan& plan, TrueTime time) {
  const std::size_t done = entries_by(plan, time);
  if (done == plan.timeline.size()) return {kNever};
  const std::size_t stride = entries_per_reading(plan);
  return plan.timeline[std::min((done / stride + 1) * stride, plan.timeline.size()) - 1].time;
}

}  // namespace entrain::analysis
