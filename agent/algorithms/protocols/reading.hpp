// Readings of the root's time, and the straight line through a few of them.
#pragma once

#include <array>
#include <span>

#include "agent/consensus/timekeeping/line_fit.hpp"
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

// Least squares through at most `kMost` readings, of which the newest must be last. Returns nothing for a
// single reading, or for a slope that no clock has.
template <std::size_t kMost>
std::optional<Line> fit_line(std::span<const Reading> readings) {
  // The local time is the exact one here, so it takes the place of the time of sending.
  std::array<Timestamps, kMost> pairs;
  for (std::size_t i = 0; i < readings.size(); ++i)
    pairs[i] = {readings[i].local.seconds, readings[i].global};
  const ArrivalLine line = entrain::fit_line({pairs.data(), readings.size()}).line;
  if (!(line.slope > 1e-9 && line.slope < 1e9)) return std::nullopt;
  return Line{readings.back().local, line.point.arrived, line.slope};
}

}  // namespace entrain::protocols
