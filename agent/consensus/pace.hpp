// Estimates how many of this agent's seconds pass in one of a neighbour's. Repair needs that in `average`.
//
// Debts grow with the length of an outage, so the ratio that converts them must get ever more exact, which a
// sliding window cannot do. The estimate is the slope of the chord from an old pair of timestamps to a recent
// pair. The old end moves forward only when a new pair lies further off the chord than `noise` explains.
#pragma once

#include <cmath>

#include "entrain/time.hpp"

namespace entrain {

class Pace {
 public:
  void add(double remote, LocalTime local, double noise) {
    const Pair pair{remote, local.seconds};
    if (std::isnan(first_.remote)) first_ = last_ = pair;
    const double span = last_.remote - first_.remote;
    const double step = remote - last_.remote;
    if (span >= kSpacing) {
      if (step < kSpacing) return;
      const double miss = pair.local - last_.local - step * (last_.local - first_.local) / span;
      if (std::abs(miss) > noise * (1 + step / span)) first_ = last_;
    }
    last_ = pair;
  }

  // Returns exactly 1 if the times elapsed on the two clocks differ by no more than `noise` seconds.
  [[nodiscard]] double ratio(double noise) const {
    const double remote = last_.remote - first_.remote;
    const double local = last_.local - first_.local;
    return remote > 0 && local > 0 && std::abs(local - remote) > noise ? local / remote : 1;
  }

 private:
  static constexpr double kSpacing = 1;  // least remote seconds between pairs, once the chord is as long
  struct Pair {
    double remote = NAN;
    double local = NAN;
  };

  Pair first_;
  Pair last_;
};

}  // namespace entrain
