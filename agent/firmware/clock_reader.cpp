#include "agent/firmware/clock_reader.hpp"

#include <algorithm>
#include <cmath>

namespace entrain::firmware {
namespace {

constexpr std::int64_t kShortestStretch = 8;  // ticks
constexpr std::int64_t kShrinking = 8;        // the factor from one stretch to the next
// Rounding spoils the slope over fewer seconds than this, so there the old slope stays if it fits.
constexpr double kShortestForSlope = 0.1;
// A firmware that counts in doubles has rounding errors of up to this many seconds, late in the longest run.
constexpr double kLeastTolerance = 1e-8;

double seconds_between(std::int64_t earlier, std::int64_t later) {
  return 1e-9 * static_cast<double>(static_cast<std::int64_t>(static_cast<std::uint64_t>(later) -
                                                              static_cast<std::uint64_t>(earlier)));
}

}  // namespace

std::int64_t ClockReader::read(LocalTime now, std::int64_t longest, const Ask& ask) {
  for (std::int64_t stretch = longest;; stretch = std::max(stretch / kShrinking, kShortestStretch)) {
    // A clock that wraps at a power of two would look straight at the middle of a round stretch.
    const std::int64_t between = 3 * stretch / 8;
    const std::optional<Times> answer = ask(between, stretch);
    if (!answer && stretch > kShortestStretch) continue;
    // The failure is so near that the agent wakes at each tick until it comes.
    const Times times = answer ? *answer : *ask(0, 0);
    level_ = 1e-9 * static_cast<double>(times.now);
    if (!answer) return 1;
    if (stretch < kShortestStretch) return stretch;

    const double seconds = tick_ * static_cast<double>(stretch);
    const double rise = seconds_between(times.now, times.end);
    const double bend = seconds_between(times.now, times.between) -
                        rise * static_cast<double>(between) / static_cast<double>(stretch);
    const double miss = rise - slope_ * seconds;
    const double tolerance = 2 * resolution_ + kLeastTolerance;
    if (std::abs(bend) <= tolerance) {
      if (seconds >= kShortestForSlope || std::abs(miss) > tolerance) slope_ = rise / seconds;
      return stretch;
    }
    if (stretch == kShortestStretch) {
      notice_step(now, miss);
      return stretch;
    }
  }
}

// A clock moves in steps if each step is about as large as the time since the one before.
void ClockReader::notice_step(LocalTime now, double seconds) {
  const double since = now - stepped_at_;
  if (seconds > since / 2 && seconds < 2 * since) resolution_ = std::max(resolution_, seconds);
  stepped_at_ = now;
}

}  // namespace entrain::firmware
