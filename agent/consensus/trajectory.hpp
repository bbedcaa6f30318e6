// An agent's state and clock between two events, in closed form. The agent and the analysis both use this.
#pragma once

#include <algorithm>
#include <cmath>

#include "entrain/agent.hpp"

namespace entrain {

// Says how the virtual clock T_i is read. In `average` no clock is controlled, so T_i is the local clock.
enum class ClockRule : std::uint8_t { steered, paper, local };

inline ClockRule clock_rule(Problem problem, VirtualClock virtual_clock) {
  if (problem == Problem::average) return ClockRule::local;
  return virtual_clock == VirtualClock::paper ? ClockRule::paper : ClockRule::steered;
}

struct Trajectory {
  LocalTime time;
  double value = 0;  // x_i, the state at `time`
  double slope = 0;  // u_i, the change of the state in each local second
  double clock = 0;  // the steered clock's reading at `time`, in seconds
  double owed = 0;   // seconds that are still to be slewed into `clock`; positive if the clock is behind
  double step = 0;   // seconds by which steps have put the local clock's reading ahead of `time`

  [[nodiscard]] Trajectory at(LocalTime now, ClockRule rule) const {
    const double elapsed = now - time;
    Trajectory next = *this;
    next.time = now;
    next.value += slope * elapsed;
    if (rule != ClockRule::steered) return next;
    // Slewing takes at most half of the clock's own advance, so the clock never runs backwards.
    const double advance = positive_mean(value, next.value) * elapsed;
    const double most = 0.5 * std::max(advance, 0.0);
    // This limits `owed` to between -most and most, without the branch that std::clamp() would need.
    const double slewed = std::copysign(std::min(std::abs(owed), most), owed);
    next.clock += advance + slewed;
    next.owed -= slewed;
    return next;
  }

  [[nodiscard]] double local_reading() const { return time.seconds + step; }

  [[nodiscard]] double virtual_time(ClockRule rule) const {
    if (rule == ClockRule::steered) return clock;
    return rule == ClockRule::paper ? value * local_reading() : local_reading();
  }

 private:
  // The mean of max(x, 0) as x moves linearly between two values.
  static double positive_mean(double from, double to) {
    if (from >= 0 && to >= 0) return 0.5 * (from + to);
    const double high = std::max(from, to);
    return high <= 0 ? 0 : 0.5 * high * high / std::abs(to - from);
  }
};

}  // namespace entrain
