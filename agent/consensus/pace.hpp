// How many of our seconds one of a neighbour's takes, for repair in `average`.
//
// Debts grow with the length of an outage, so the ratio that converts them must grow more exact with time, as
// a sliding window does not. This one is the chord from an old pair of timestamps to a recent one. The old
// end moves up only when a pair is off the chord by more than the link's `noise` explains.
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

  // Exactly 1 for clocks that `noise` does not tell apart.
  [[nodiscard]] double ratio(double noise) const {
    const double remote = last_.remote - first_.remote;
    const double local = last_.local - first_.local;
    return remote > 0 && local > 0 && std::abs(local - remote) > noise ? local / remote : 1;
  }

 private:
  static constexpr double kSpacing = 1;  // remote seconds between pairs, once the chord is that long
  struct Pair {
    double remote = NAN;
    double local = NAN;
  };

  Pair first_;
  Pair last_;
};

}  // namespace entrain
