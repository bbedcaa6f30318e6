// Estimates the root's time as a straight line in local time, by least squares through the last few readings.
#pragma once

#include <vector>

#include "agent/algorithms/protocols/reading.hpp"

namespace entrain::protocols {

// The regression table of FTSP, PulseSync and two_way, which holds the latest `entries` readings.
//
// Outliers are treated as in TinyOS's FTSP. A table with at least four readings drops them. The fourth
// outlier in a row empties the table, as the root's clock must have been set, and the fifth starts a new one.
class TimeFit {
 public:
  // Throws std::invalid_argument unless `entries` is a whole number.
  explicit TimeFit(const AlgorithmSetup& setup);

  // The keys of a protocol that keeps such a table.
  static std::vector<LawParameter> parameters();

  // An outlier from a `new_root` starts a new table at once, because that root has another time. The line
  // stays while the table is empty, and keeps `slope_so_far` while the table has only one reading.
  void add(Reading reading, double slope_so_far, bool new_root);

  [[nodiscard]] const Line& line() const { return line_; }
  [[nodiscard]] std::size_t entries() const { return entries_; }
  [[nodiscard]] std::size_t size() const { return readings_.size(); }
  // Extrapolates the newest reading. The table must not be empty.
  [[nodiscard]] double carried_to(LocalTime time) const {
    return readings_.back().carried_to(time, line_.slope);
  }

 private:
  [[nodiscard]] bool is_outlier(const Reading& reading) const;

  std::size_t entries_;
  double outlier_limit_;           // seconds; a reading this near the line is never an outlier
  std::vector<Reading> readings_;  // the oldest first
  Line line_;
  int outliers_ = 0;  // how many readings in a row were dropped
};

}  // namespace entrain::protocols
