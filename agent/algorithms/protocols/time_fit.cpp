#include "agent/algorithms/protocols/time_fit.hpp"

#include <algorithm>

#include "agent/consensus/timekeeping/line_fit.hpp"

namespace entrain::protocols {

std::optional<Line> fit_line(std::span<const Reading> readings) {
  // The local time is the exact one here, so it takes the place of the time of sending.
  std::vector<Timestamps> pairs;
  pairs.reserve(readings.size());
  for (const Reading& reading : readings) pairs.push_back({reading.local.seconds, reading.global});
  const ArrivalLine line = entrain::fit_line(pairs).line;
  if (!(line.slope > 1e-9 && line.slope < 1e9)) return std::nullopt;
  return Line{readings.back().local, line.point.arrived, line.slope};
}

void TimeFit::add(Reading reading, double slope_so_far, bool new_root) {
  constexpr std::size_t kEnoughToJudge = 4;
  if ((new_root || size() >= kEnoughToJudge) && is_outlier(reading)) readings_.clear();
  if (size() == entries_) readings_.erase(readings_.begin());
  readings_.push_back(reading);
  line_ = fit_line(readings_).value_or(Line{reading.local, reading.global, slope_so_far});
}

bool TimeFit::is_outlier(const Reading& reading) const {
  constexpr double kLeastOutlier = 1e-3;  // seconds; a reading this near the line is never an outlier
  constexpr double kScatters = 10;        // an outlier misses by this many times the table's worst miss
  const auto miss = [this](const Reading& each) { return std::abs(each.global - line_.at(each.local)); };
  double scatter = 0;
  for (const Reading& each : readings_) scatter = std::max(scatter, miss(each));
  return miss(reading) > std::max(kLeastOutlier, kScatters * scatter);
}

}  // namespace entrain::protocols
