#pragma once

#include <compare>
#include <limits>

namespace entrain {

inline constexpr double kNever = std::numeric_limits<double>::infinity();

// A reading of one kind of clock. Readings of different kinds do not mix; spans are plain seconds.
template <class Clock>
struct Time {
  double seconds = 0;

  friend constexpr auto operator<=>(Time, Time) = default;
  // Spelled out because g++ makes much slower code of the ones that <=> implies.
  friend constexpr bool operator<(Time left, Time right) { return left.seconds < right.seconds; }
  friend constexpr bool operator>(Time left, Time right) { return left.seconds > right.seconds; }
  friend constexpr bool operator<=(Time left, Time right) { return left.seconds <= right.seconds; }
  friend constexpr bool operator>=(Time left, Time right) { return left.seconds >= right.seconds; }

  friend constexpr Time operator+(Time time, double span) { return {time.seconds + span}; }
  friend constexpr double operator-(Time later, Time earlier) { return later.seconds - earlier.seconds; }
};

// l_i: an agent's own free-running clock, the only one it can read.
using LocalTime = Time<struct LocalClock>;

}  // namespace entrain
