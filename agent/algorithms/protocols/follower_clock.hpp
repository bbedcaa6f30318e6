// A clock that follows a root's pulses, and works out how long it can go without the next pulse.
//
// The model. The time in a pulse has white noise from the hops that it crossed. The oscillator's rate is
// mostly steady, but at times it *slides*, as when the sun warms a crystal. The readings then curve, and a
// straight line misses them by about the slide times the square of the gap between pulses.
//
// After each pulse, parabolas are fitted through the last three readings, the last four, and so on. The slide
// is taken as the largest curvature that any parabola shows beyond what noise could explain. The timeout is
// the gap at which that slide would use up its share of the accuracy, so noise alone seldom shortens it. The
// clock itself is a line through the readings that are not much older than that gap.
//
// A sample of the noise is how far a reading lies from the parabola through the three readings before it,
// which a steady slide does not affect. Taking the median of the samples ignores a slide's start and end.
//
// A reading can also jump, when the root's clock is set or a link's delay changes. That must not be learnt as
// a rate. So a reading that no crystal could explain starts a new table, and the clock keeps a *steady
// slope*: the slope that it had when its line last foresaw a reading.
#pragma once

#include <array>

#include "agent/algorithms/protocols/reading.hpp"

namespace entrain::protocols {

class FollowerClock {
 public:
  static constexpr double kShortestGap = 2;  // the least time between two pulses, in seconds

  // `rate_spread` is as in AlgorithmSetup.
  explicit FollowerClock(double accuracy, double rate_spread = 0)
      : accuracy_(accuracy), rate_spread_(rate_spread) {}

  // Adds a pulse's reading. The earlier readings are dropped if the root's clock was stepped, or if a
  // `new_root` disagrees with the old root's time. `slope_so_far` is used until a slope can be fitted.
  void add(Reading reading, double slope_so_far, bool new_root);

  // Call this when the clock turns to another time, which may run at another rate.
  void forget_rate() {
    steady_slope_.reset();
    is_settled_ = false;
  }

  [[nodiscard]] bool empty() const { return count_ == 0; }
  // Whether the steady slope comes from readings that spanned a minute.
  [[nodiscard]] bool is_settled() const { return is_settled_; }
  [[nodiscard]] const std::optional<double>& steady_slope() const { return steady_slope_; }
  // Whether the last reading is so recent that even a poor slope has done no harm. Its age may exceed that by
  // `allowance` seconds, which passing it on takes.
  [[nodiscard]] bool is_fresh(LocalTime now, double allowance) const {
    return now - readings().back().local <= timeout_ / 10 + allowance;
  }
  [[nodiscard]] const Line& line() const { return line_; }
  [[nodiscard]] double carried_to(LocalTime time) const {
    return readings().back().carried_to(time, line_.slope);
  }
  // Returns the timeout: the local seconds from the last pulse until the next is needed.
  [[nodiscard]] double timeout() const { return timeout_; }

 private:
  static constexpr std::size_t kMostReadings = 7;
  static constexpr std::size_t kNoiseSamples = 25;

  [[nodiscard]] std::span<const Reading> readings() const { return {readings_.data(), count_}; }
  bool is_step(const Reading& reading, double off_line, bool new_root);
  void measure_noise();

  double accuracy_;
  double rate_spread_;
  std::optional<double> steady_slope_;
  bool is_settled_ = false;
  int steps_ = 0;                                // how many readings in a row were taken for steps
  std::array<Reading, kMostReadings> readings_;  // the oldest first
  std::size_t count_ = 0;                        // how many of `readings_` are in use
  Line line_;
  double timeout_ = 0;
  double noise_ = 0;  // the standard deviation of a reading, in seconds
  std::array<double, kNoiseSamples> noise_samples_{};
  std::size_t sampled_ = 0;
};

}  // namespace entrain::protocols
