// Estimates how fast a neighbour's clock runs against ours, from pairs of timestamps.
//
// The fit is least squares over a sliding window of well-spaced pairs. Each pair is judged once, as it
// enters: one that jumps off the line (a late packet, a changed delay, a restarted clock) is moved onto it,
// and three jumps running in one direction mean that a rate has changed, so the window starts again. Because
// no pair is weighed anew later, its noise cancels as it slides through, and the common rate does not wander.
#pragma once

#include <array>
#include <cstdint>

#include "entrain/time.hpp"

namespace entrain {

class RateEstimator {
 public:
  // Takes a pair without judging it. Call calibrate() after the last one.
  void add_beacon(double remote, LocalTime local);
  void calibrate();

  // The remote time from which another pair is far enough from the last.
  [[nodiscard]] double next_wanted() const;
  void add(double remote, LocalTime local);
  // Keeps the estimate across a break in the neighbour's clock.
  void resume_at(double remote, LocalTime local);

  [[nodiscard]] bool ready() const { return count_ >= 2; }
  // r_ij
  [[nodiscard]] double ratio() const { return 1 / slope_; }

 private:
  static constexpr std::size_t kWindow = 12;
  struct Pair {
    double remote;
    double local;
  };

  [[nodiscard]] const Pair& newest() const { return pairs_[count_ - 1]; }
  void push(Pair pair);
  void fit();

  double slope_ = 1;  // local seconds for each remote second
  double noise_ = 0;  // typical miss between one pair and the next, in local seconds
  double shift_ = 0;  // the jumps taken out of the local times so far
  double last_jump_ = 0;
  std::uint8_t count_ = 0;
  std::uint8_t jumps_ = 0;  // how many in a row went the way of the last
  std::array<Pair, kWindow> pairs_{};
};

}  // namespace entrain
