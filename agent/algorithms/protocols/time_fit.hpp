// Estimates the root's time as a straight line in local time, by least squares through the last few readings.
#pragma once

#include <span>
#include <vector>

#include "entrain/algorithm.hpp"

namespace entrain::protocols {

// A reading pairs the root's time in a message, `global`, with the local time at which the message arrived.
struct Reading {
  LocalTime local;
  double global = 0;

  // Extrapolates this reading to `time`. Over a short span, that passes on almost none of a fit's error.
  [[nodiscard]] double carried_to(LocalTime time, double slope) const {
    return global + slope * (time - local);
  }
};

// The newest reading must be last. Returns nothing for a single reading, or for a slope that no clock has.
std::optional<Line> fit_line(std::span<const Reading> readings);

// The regression table of FTSP and PulseSync, which holds the latest `entries` readings.
class TimeFit {
 public:
  explicit TimeFit(std::size_t entries) : entries_(entries) { readings_.reserve(entries); }

  // An outlier empties the table first. Outliers come when the root's clock is stepped, or when a `new_root`
  // disagrees with the old root's time. While the table has only one reading, the line keeps `slope_so_far`.
  void add(Reading reading, double slope_so_far, bool new_root);

  [[nodiscard]] const Line& line() const { return line_; }
  [[nodiscard]] std::size_t size() const { return readings_.size(); }
  [[nodiscard]] double carried_to(LocalTime time) const {
    return readings_.back().carried_to(time, line_.slope);
  }

 private:
  [[nodiscard]] bool is_outlier(const Reading& reading) const;

  std::size_t entries_;
  std::vector<Reading> readings_;  // the oldest first
  Line line_;
};

}  // namespace entrain::protocols
