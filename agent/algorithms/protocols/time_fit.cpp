#include "agent/algorithms/protocols/time_fit.hpp"

#include <algorithm>

namespace entrain::protocols {

std::optional<Line> fit_line(std::span<const Reading> readings) {
  // Times are taken relative to the newest reading, so that large times lose no digits.
  const Reading& newest = readings.back();
  double sum_x = 0;
  double sum_y = 0;
  double sum_xx = 0;
  double sum_xy = 0;
  for (const Reading& reading : readings) {
    const double x = reading.local - newest.local;
    const double y = reading.global - newest.global;
    sum_x += x;
    sum_y += y;
    sum_xx += x * x;
    sum_xy += x * y;
  }
  const auto count = static_cast<double>(readings.size());
  const double slope = (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x * sum_x);
  if (!(slope > 1e-9 && slope < 1e9)) return std::nullopt;
  return Line{newest.local, newest.global + (sum_y - slope * sum_x) / count, slope};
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
