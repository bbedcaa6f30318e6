#include "coordinator/analysis/recovery.hpp"

#include <algorithm>

namespace entrain::analysis {

void Recovery::observe(TrueTime time, double spread) {
  times_.resize(timeline_.size());  // an entry may have been injected
  for (; next_ < timeline_.size() && timeline_[next_].time <= time; ++next_) {
    if (timeline_[next_].time > timeline_[first_].time) first_ = next_;
  }
  widest_ = std::max(widest_, spread);
  for (std::size_t entry = first_; entry < next_; ++entry) {
    if (spread > 0.01 * widest_) {
      times_[entry].reset();
    } else if (!times_[entry]) {
      times_[entry] = time - timeline_[entry].time;
    }
  }
}

}  // namespace entrain::analysis
