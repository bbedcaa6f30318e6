// A Kalman filter that follows one neighbour's clock from the timestamps of its messages.
//
// The model. Plot each message's arrival time, on our clock, against its sending time, on the neighbour's.
// The points lie on a line. Its slope gives the ratio of the two clocks' rates, and its height holds their
// offset and the link's delay. The filter's state is that line. It assumes that each arrival has independent
// noise, whose size it learns, and that the slope takes a slow random walk, as crystals do.
//
// Three things break those assumptions, and each has its answer:
//
//   a late packet           It is an outlier, and is ignored.
//   a crystal that warms    The residuals keep to one side, so the filter shortens its memory.
//   a new delay or rate     Outliers come in a row and form a line of their own, so the filter moves to it.
#pragma once

#include <array>
#include <cstdint>

#include "agent/consensus/timekeeping/line_fit.hpp"

namespace entrain {

class ClockFilter {
 public:
  enum class Finding : std::uint8_t { steady, outlier, delay_changed, rate_changed };

  // What is known of the timestamps' noise beforehand, as standard deviations in local seconds.
  struct Noise {
    double least = 0;       // what the ticks of the clocks cause
    double guess = 0;       // serves until there are enough pairs to measure the noise
    bool may_step = false;  // whether the first pairs span so long a time that the delay may change in it
  };

  // Beacons are only collected. Call start() after the last one.
  void add_beacon(Timestamps pair) { keep(pair); }
  void start(const Noise& known) { fit_kept_pairs(known); }
  // Whether a message was sent long enough after the last pair for its noise to be independent.
  [[nodiscard]] bool wants(double sent) const;
  Finding add(Timestamps pair, const Noise& known);
  // The neighbour has restarted, so its clock may have a new reading. Its rate is taken to be the same.
  void resume_at(Timestamps pair);

  // Whether line() and ratio() have been fitted at all.
  [[nodiscard]] bool has_line() const { return tracking_ || (count_ >= 2 && noise_ > 0); }
  // Whether the line rests on enough pairs, and the newest pair lay on it.
  [[nodiscard]] bool is_steady() const { return tracking_ && count_ == 0; }
  // The likely relative error of ratio() if the two newest outliers move away from the line, and otherwise 0.
  [[nodiscard]] double doubt() const;
  // Whether the timestamps have any noise beyond rounding.
  [[nodiscard]] bool is_noisy() const;
  // Whether the delay changed so recently that a move of the line corrects the size of that change.
  [[nodiscard]] bool is_measuring_shift() const { return shift_pairs_ > 0; }
  [[nodiscard]] const ArrivalLine& line() const { return line_; }
  // r_ij: the neighbour's rate over ours.
  [[nodiscard]] double ratio() const;

 private:
  [[nodiscard]] std::span<const Timestamps> newest(std::size_t count) const {
    return {pairs_.data() + count_ - count, count};
  }
  [[nodiscard]] ArrivalLine predict(double sent) const;
  void keep(Timestamps pair);
  void fit_kept_pairs(const Noise& known);
  void learn_noise(double sample, const Noise& known);
  void watch_bias(double normalised, ArrivalLine& predicted);
  Finding judge_outliers();
  Finding follow_change(std::span<const Timestamps> row, const ArrivalLine& fitted);

  ArrivalLine line_;
  double expected_slope_ = 1;  // 1 at first, and after a change of rate the slope from before it
  double noise_ = 0;           // the standard deviation of a timestamp, in local seconds; 0 without a line
  float last_residual_ = 0;    // of the last pair that was used, in local seconds
  float bias_ = 0;             // a running mean of the residuals, in standard deviations
  float extra_wander_ =
      0;  // the variance that biases have added to the random walk, in units of the usual one
  std::uint8_t noise_samples_ = 0;  // how many pairs `noise_` rests on
  std::uint8_t shift_pairs_ = 0;    // how many more pairs will refine the size of a change of delay
  bool tracking_ = false;           // false while the first pairs are collected
  std::uint8_t count_ = 0;          // how many of `pairs_` are in use
  // The first pairs, and once the filter is tracking, the outliers since the last pair that was used.
  std::array<Timestamps, kMostPairsToFit> pairs_{};
};

}  // namespace entrain
