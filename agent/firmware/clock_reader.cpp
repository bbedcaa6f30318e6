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

std::int64_t ClockReader::read(std::int64_t longest, const Ask& ask) {
  for (std::int64_t stretch = longest;; stretch = shorten(stretch)) {
    // At a round share of a round stretch, a clock that wraps or moves in steps could look straight.
    const std::int64_t between = stretch * 382 / 1000;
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
    if (stretch == longest && std::abs(bend) > tolerance()) measure_resolution(stretch, ask);
    if (std::abs(bend) <= tolerance()) {
      if (seconds >= kShortestForSlope || std::abs(rise - slope_ * seconds) > tolerance())
        slope_ = rise / seconds;
      return stretch;
    }
    if (stretch == kShortestStretch) return stretch;
  }
}

// A clock's bends tend to be alike, so the search skips what is far longer than the stretch that it last
// tried.
std::int64_t ClockReader::shorten(std::int64_t stretch) {
  return last_tried_ = std::max(std::min(stretch / kShrinking, last_tried_ * kShrinking), kShortestStretch);
}

double ClockReader::tolerance() const {
  return 2 * resolution_ + kLeastTolerance;
}

// A clock that moves in steps nearly always stands still in the stretch's last tick. This looks further and
// further back from there, to the last step.
void ClockReader::measure_resolution(std::int64_t stretch, const Ask& ask) {
  for (std::int64_t back = 1; back < stretch; back *= 2) {
    const std::optional<Times> times = ask(stretch - back, stretch);
    if (!times) return;
    const double step = seconds_between(times->between, times->end);
    if (step == 0) continue;
    const bool is_like_time = step < 4 * tick_ * static_cast<double>(back);
    if (back > 1 && is_like_time) resolution_ = std::max(resolution_, step);
    return;
  }
}

}  // namespace entrain::firmware
