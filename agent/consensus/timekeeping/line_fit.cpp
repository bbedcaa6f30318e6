#include "agent/consensus/timekeeping/line_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace entrain {
namespace {

// With fewer pairs, there is no telling which one is the outlier.
constexpr std::size_t kFewestPairsToJudge = 5;
// Pairs that scatter by less than this many seconds are exact but for rounding.
constexpr double kExactScatter = 1e-8;
// An outlier is this many median residuals from the line. The median of so few can be far too small.
constexpr double kOutlierMedians = 12;

// The Theil-Sen line: it has the median slope of all chords, and half of the pairs lie above it.
ArrivalLine median_line(std::span<const Timestamps> pairs) {
  std::array<double, kMostPairsToFit * kMostPairsToFit / 2> values{};
  std::size_t chords = 0;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j)
      values[chords++] = (pairs[i].arrived - pairs[j].arrived) / (pairs[i].sent - pairs[j].sent);
  }
  ArrivalLine line{pairs.back(), median({values.data(), chords})};
  for (std::size_t i = 0; i < pairs.size(); ++i) values[i] = line.residual(pairs[i]);
  line.point.arrived += median({values.data(), pairs.size()});
  return line;
}

}  // namespace

// Each value is tried in turn, unless an earlier try has ruled it out. That takes about six passes over the
// values. A pass only counts, so it has no branch to mispredict, and needs little of a microcontroller's
// flash.
double median(std::span<const double> values) {
  const std::size_t middle = values.size() / 2;
  double high = std::numeric_limits<double>::infinity();
  double low = -high;
  for (const double tried : values) {
    if (tried < low || tried > high) continue;
    std::size_t below = 0;
    std::size_t above = 0;
    for (const double value : values) {
      below += static_cast<std::size_t>(value < tried);
      above += static_cast<std::size_t>(value > tried);
    }
    if (below > middle) {
      high = tried;
    } else if (above >= values.size() - middle) {
      low = tried;
    } else {
      return tried;
    }
  }
  return NAN;
}

// The noise is in the arrival times, so they are fitted to the sending times. The reverse would be biased.
LineFit fit_line(std::span<const Timestamps> pairs) {
  const Timestamps origin = pairs.back();
  const auto count = static_cast<double>(pairs.size());
  double sum_x = 0;
  double sum_y = 0;
  double sum_xx = 0;
  double sum_xy = 0;
  for (const Timestamps& pair : pairs) {
    const double x = pair.sent - origin.sent;
    const double y = pair.arrived - origin.arrived;
    sum_x += x;
    sum_y += y;
    sum_xx += x * x;
    sum_xy += x * y;
  }
  const double determinant = count * sum_xx - sum_x * sum_x;
  const double slope = (count * sum_xy - sum_x * sum_y) / determinant;
  const ArrivalLine line{.point = {origin.sent, origin.arrived + (sum_y - slope * sum_x) / count},
                         .slope = slope,
                         .arrival_variance = sum_xx / determinant,
                         .covariance = -sum_x / determinant,
                         .slope_variance = count / determinant};
  double squares = 0;
  for (const Timestamps& pair : pairs) squares += line.residual(pair) * line.residual(pair);
  return {line, count > 2 ? std::sqrt(squares / (count - 2)) : 0};
}

LineFit fit_line_without_outliers(std::span<const Timestamps> pairs) {
  const LineFit of_all = fit_line(pairs);
  if (pairs.size() < kFewestPairsToJudge || of_all.scatter < kExactScatter) return of_all;
  const ArrivalLine line = median_line(pairs);
  std::array<double, kMostPairsToFit> distances{};
  for (std::size_t i = 0; i < pairs.size(); ++i) distances[i] = std::abs(line.residual(pairs[i]));
  const double farthest = std::max(kOutlierMedians * median({distances.data(), pairs.size()}), kExactScatter);
  std::array<Timestamps, kMostPairsToFit> kept{};
  const auto is_near = [&](Timestamps pair) { return std::abs(line.residual(pair)) <= farthest; };
  const std::span near(kept.begin(), std::ranges::copy_if(pairs, kept.begin(), is_near).out);
  return near.size() < 2 ? of_all : fit_line(near);
}

// A step tilts only the chord between the two pairs on either side of it, whereas a rate tilts every chord.
// So the median chord gives the slope, and the pairs before a chord that misses it are moved into line.
LineFit fit_line_without_steps(std::span<const Timestamps> pairs) {
  const std::size_t chords = pairs.size() - 1;
  std::array<double, kMostPairsToFit> values{};
  const auto miss = [&](std::size_t i, double slope) {
    return ArrivalLine{pairs[i], slope}.residual(pairs[i + 1]);
  };
  // An added 0 makes each median the nearer to 0 of the two in the middle.
  for (std::size_t i = 0; i < chords; ++i) values[i] = miss(i, 1) / (pairs[i + 1].sent - pairs[i].sent);
  const std::span odd(values.data(), chords | 1U);
  const double slope = 1 + median(odd);
  values = {};
  for (std::size_t i = 0; i < chords; ++i) values[i] = std::abs(miss(i, slope));
  const double farthest = std::max(kOutlierMedians * median(odd), kExactScatter);

  std::array<Timestamps, kMostPairsToFit> moved{};
  std::ranges::copy(pairs, moved.begin());
  double shift = 0;
  for (std::size_t i = chords; i-- > 0;) {
    if (std::abs(miss(i, slope)) > farthest) shift += miss(i, slope);
    moved[i].arrived += shift;
  }
  return fit_line({moved.data(), pairs.size()});
}

}  // namespace entrain
