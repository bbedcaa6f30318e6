#include "coordinator/analysis/trend.hpp"

#include <algorithm>
#include <array>

namespace entrain::analysis {

std::span<const Reading> between(std::span<const Reading> readings, double from, double to) {
  return {std::ranges::lower_bound(readings, from, {}, &Reading::time),
          std::ranges::lower_bound(readings, std::max(from, to), {}, &Reading::time)};
}

Interval range_of(std::span<const Reading> readings) {
  Interval range;
  for (const Reading& reading : readings) range.widen(reading.error);
  return range;
}

double mean_of(std::span<const Reading> readings) {
  double sum = 0;
  for (const Reading& reading : readings) sum += reading.error;
  return sum / static_cast<double>(readings.size());
}

Trend trend_of(std::span<const Reading> readings, double negligible) {
  if (readings.empty()) return {};
  const double start = readings.front().time;
  const double length = (readings.back().time - start) / 4;
  std::array<Interval, 4> quarters;
  for (int i = 0; i < 4; ++i)
    quarters.at(i) =
        range_of(between(readings, start + i * length, i < 3 ? start + (i + 1) * length : kNever));
  if (std::ranges::any_of(quarters, &Interval::empty)) return {.level = range_of(readings).high};

  Trend trend;
  const double lowest = std::ranges::min(quarters, {}, &Interval::high).high;
  for (const Interval& quarter : quarters) {
    if (quarter.high <= kExcursion * lowest) trend.level = std::max(trend.level, quarter.high);
  }
  if (quarters[3].high <= negligible) return trend;
  const auto above = [&](int one, int other) {
    return quarters.at(one).low > quarters.at(other).high + kLeastError;
  };
  if (above(0, 2) && above(1, 3)) trend.direction = Trend::Direction::falling;
  if (above(2, 0) && above(3, 1)) trend.direction = Trend::Direction::rising;
  return trend;
}

}  // namespace entrain::analysis
