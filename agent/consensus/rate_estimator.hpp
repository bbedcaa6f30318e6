// Estimates how fast a neighbour's clock runs against ours, from pairs of timestamps.
//
// The fit is least squares over a sliding window of well-spaced pairs. Each pair is judged once, as it
// enters, and one far off the line is moved onto it. Three such strays in a row mean a changed delay if they
// are level, and a changed rate if they drift away evenly. Nothing else leaves a lasting mark, and no pair is
// weighed anew, so noise cancels as it slides through the window. Any bias here would add up in the network's
// common rate.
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
  [[nodiscard]] Pair judge(Pair pair);
  void push(Pair pair);
  void fit();

  double slope_ = 1;               // local seconds for each remote second
  double lift_ = 0;                // of the fitted line over the newest pair
  double noise_ = 0;               // typical miss of a new pair, in local seconds
  double shift_ = 0;               // the changes of delay taken out of the local times so far
  std::array<float, 2> strays_{};  // the misses of the two newest pairs, or 0 for one that was on the line
  std::uint8_t count_ = 0;
  std::array<Pair, kWindow> pairs_{};
};

}  // namespace entrain
