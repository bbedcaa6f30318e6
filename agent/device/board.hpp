// What Entrain's protocols need of a board, in the terms that they use in an agent.
#pragma once

#include <algorithm>
#include <cmath>

#include "entrain/firmware.h"
#include "entrain/time.hpp"

namespace entrain::device {

// Turns the board's counter, which wraps, into local seconds since the boot. It must be read between any two
// wraps, so it sets the timer even when the protocol has no deadline.
class BoardClock {
 public:
  LocalTime read() {
    const std::uint32_t counter = board_ticks();
    const std::uint32_t elapsed = counter - counter_;
    if (elapsed < kSetBack) ticks_ += elapsed;
    counter_ = counter;
    return time_of(ticks_);
  }
  // Converts a reading of the counter from shortly before the last read().
  [[nodiscard]] LocalTime earlier(std::uint32_t counter) const {
    return time_of(ticks_ - static_cast<std::int32_t>(counter_ - counter));
  }

  // Whether the last read() was at or after the first tick from `deadline` on.
  [[nodiscard]] bool has_reached(LocalTime deadline) const { return ticks_until(deadline) == 0; }
  void set_timer(LocalTime deadline) const { board_set_timer(counter_ + ticks_until(deadline)); }

 private:
  static constexpr std::uint32_t kLongestWait = 1U << 30U;  // ticks
  // If the counter seems to have advanced by this many ticks, it has really been set back, and no time has
  // passed.
  static constexpr std::uint32_t kSetBack = 0xF0000000;

  static LocalTime time_of(std::int64_t ticks) {
    return {static_cast<double>(ticks) / board_ticks_per_second()};
  }
  [[nodiscard]] std::uint32_t ticks_until(LocalTime deadline) const {
    // This rounds up, but a deadline that is a whole tick except for rounding must not slip to the next.
    constexpr double kNearlyOne = 0.99;
    const double ticks = (deadline - time_of(ticks_)) * board_ticks_per_second() + kNearlyOne;
    return static_cast<std::uint32_t>(std::clamp<double>(ticks, 0, kLongestWait));
  }

  std::int64_t ticks_ = 0;     // since the boot, at the last read()
  std::uint32_t counter_ = 0;  // the counter's reading then
};

inline std::int64_t nanoseconds(double seconds) {
  return static_cast<std::int64_t>(seconds * 1e9);
}

// Stops the processor if the setting is outside the closed range, since a library has no way to report that.
inline double setting(const char* name, double fallback, double low, double high) {
  const double value = board_setting(name, fallback);
  if (!(value >= low && value <= high)) __builtin_trap();
  return value;
}

inline bool is_set(const char* name) {
  return board_setting(name, 0) != 0;
}

inline constexpr double kLongestDelay = 1e4;  // seconds

}  // namespace entrain::device
