// Measures how long the agents' spread takes to settle after each timeline entry. The spread has settled once
// it is within 1% of its widest so far, and stays there until the next entry or the end of the run.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "coordinator/scenario/plan.hpp"

namespace entrain::analysis {

class Recovery {
 public:
  explicit Recovery(const std::vector<TimelineEntry>& timeline)
      : timeline_(timeline), times_(timeline.size()) {}

  // Call this in order of time. Entries that no call comes between share one recovery.
  void observe(TrueTime time, double spread) {
    times_.resize(timeline_.size());  // an entry may have been injected
    const std::size_t before = next_;
    while (next_ < timeline_.size() && timeline_[next_].time <= time) ++next_;
    if (next_ > before) first_ = before;
    widest_ = std::max(widest_, spread);
    for (std::size_t entry = first_; entry < next_; ++entry) {
      if (spread > 0.01 * widest_) {
        times_[entry].reset();
      } else if (!times_[entry]) {
        times_[entry] = next_ > before ? 0 : time - timeline_[entry].time;
      }
    }
  }
  // The seconds that settling took after each entry, or nothing where the spread did not settle.
  [[nodiscard]] const std::vector<std::optional<double>>& times() const { return times_; }

 private:
  const std::vector<TimelineEntry>& timeline_;
  std::vector<std::optional<double>> times_;
  std::size_t first_ = 0;  // the latest entries, which share one recovery, are [first_, next_)
  std::size_t next_ = 0;
  double widest_ = 0;
};

}  // namespace entrain::analysis
