// Tells from readings of the clock error whether it falls, rises or keeps a level.
//
// The span of the readings is cut into four quarters of equal time. Noise makes the quarters overlap, however
// large the noise is. So the error *falls* or *rises* only if each quarter lies wholly beyond the quarter two
// before it, however small the change is beside the error itself.
#pragma once

#include <span>

#include "coordinator/scenario/interval.hpp"

namespace entrain::analysis {

// Clock errors below this many seconds are never judged.
inline constexpr double kLeastError = 1e-6;
// Unless the scenario has a `clock_band`, an offset or a jump must be this large to be worth a warning.
inline constexpr double kDefaultBand = 1e-3;
// An error of more than this many times its level is no longer noise about that level.
inline constexpr double kExcursion = 3;

struct Reading {
  double time = 0;
  double error = 0;
};

// The readings from `from` on and before `to`. All spans of readings are in order of time.
std::span<const Reading> between(std::span<const Reading> readings, double from, double to = kNever);
Interval range_of(std::span<const Reading> readings);
double mean_of(std::span<const Reading> readings);

// Noise varies by more than a factor of two. An error that does not is an offset which nothing corrects.
inline bool is_offset(const Interval& errors) {
  return errors.low > errors.high / 2;
}

struct Trend {
  enum class Direction { level, falling, rising };
  Direction direction = Direction::level;
  double level = 0;  // the highest error in the quarters that hold no excursion
};

// An error that ends at `negligible` or less neither falls nor rises.
Trend trend_of(std::span<const Reading> readings, double negligible);

}  // namespace entrain::analysis
