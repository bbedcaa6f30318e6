// Fits a straight line through a few pairs of timestamps.
#pragma once

#include <cstddef>
#include <span>

namespace entrain {

// The two timestamps of one message, in seconds.
struct Timestamps {
  double sent = 0;     // on the sender's clock
  double arrived = 0;  // on the receiver's clock
};

// When a neighbour's messages arrive, as a function of when they are sent.
struct ArrivalLine {
  Timestamps point;  // any point of the line
  double slope = 1;  // seconds on the receiver's clock for each second on the sender's
  // The covariance of `point.arrived` and `slope`, divided by the variance of one timestamp.
  double arrival_variance = 0;
  double covariance = 0;
  double slope_variance = 0;

  [[nodiscard]] double arrival_of(double sent) const { return point.arrived + slope * (sent - point.sent); }
  // By how many seconds a message came later than the line says.
  [[nodiscard]] double residual(Timestamps pair) const { return pair.arrived - arrival_of(pair.sent); }
};

struct LineFit {
  ArrivalLine line;    // its point is at the newest pair
  double scatter = 0;  // the standard deviation of the pairs about the line; 0 for only two pairs
};

inline constexpr std::size_t kMostPairsToFit = 8;

// Returns the middle one of a few dozen values at most, or the higher of the two in the middle.
double median(std::span<const double> values);

// Least squares, through pairs in the order of their sending. A single pair gives a slope of NaN.
LineFit fit_line(std::span<const Timestamps> pairs);
// The same for 2 to kMostPairsToFit pairs, but without the pairs that lie far from the line of the others.
LineFit fit_line_without_outliers(std::span<const Timestamps> pairs);
// The same for 5 or more pairs, among which the delay may have changed. The line has the newest pair's delay.
LineFit fit_line_without_steps(std::span<const Timestamps> pairs);

}  // namespace entrain
