// Estimates how fast a neighbour's clock runs against ours, from pairs of timestamps.
//
// The fit is least squares over a sliding window of well-spaced pairs. Each pair is judged once, as it
// enters, and one far off the line is moved onto it. Three or four such strays in a row mean a changed delay
// if they are level, and a changed rate if they drift away evenly. Nothing else leaves a lasting mark, and no
// pair is weighed anew, so noise cancels as it slides through the window. Any bias here would add up in the
// network's common rate.
//
// The two ends of a link notice a changed rate at different moments. add() therefore says what it made of
// each pair, so that the agent can keep account of the time for which it used a wrong ratio.
#pragma once

#include <array>
#include <cstdint>

#include "entrain/time.hpp"

namespace entrain {

class RateEstimator {
 public:
  enum class Finding : std::uint8_t {
    steady,
    stray,
    delay_changed,
    rate_changed,  // the fit starts afresh
    following,     // the pair is accepted, but the window still holds the time of a change
  };

  // Takes a pair without judging it. Call calibrate() after the last one.
  void add_beacon(double remote, LocalTime local);
  void calibrate();

  // The remote time from which another pair is far enough from the last.
  [[nodiscard]] double next_wanted() const;
  Finding add(double remote, LocalTime local);
  // Keeps the estimate across a break in the neighbour's clock.
  void resume_at(double remote, LocalTime local);

  [[nodiscard]] bool ready() const { return count_ >= 2; }
  // r_ij
  [[nodiscard]] double ratio() const { return 1 / slope_; }
  // Whether the newest pairs are strays that move away from the line, so that ratio() is likely out of date.
  [[nodiscard]] bool in_doubt() const { return strays_.growing; }
  // Local seconds by which packets take longer than they did at first.
  [[nodiscard]] double delay_change() const { return shift_; }
  // Whether that changed within the last window, and not during a long silence, which can hide anything.
  [[nodiscard]] bool delay_just_changed() const { return new_delay_ > 0; }

 private:
  static constexpr std::size_t kWindow = 12;
  struct Pair {
    double remote;
    double local;
  };
  // Of a new pair from the fitted line.
  struct Miss {
    double seconds;  // local; positive if it came late
    double reach;    // at least 1: the further the line is carried past its own span, the less exact it is

    // The largest that `noise` explains.
    [[nodiscard]] double gate_for(double noise) const;
  };
  // The newest pairs, for as long as all have missed the line on the same side.
  struct Strays {
    float older = 0;       // the last but one's miss
    float newer = 0;       // the last one's
    float calm_noise = 0;  // `noise_` before the first
    std::uint8_t count : 3 = 0;
    bool after_silence : 1 = false;  // longer than the window
    // Whether they surely stand out from the noise, which a window that is not yet full can underrate badly.
    bool clear : 1 = false;
    bool growing : 1 = false;

    [[nodiscard]] bool are_many() const;
  };

  [[nodiscard]] const Pair& newest() const { return pairs_[count_ - 1]; }
  Finding judge(Pair& pair);
  Finding judge_stray(const Miss& of_pair, double step, double gate);
  [[nodiscard]] static bool are_level(const Strays& strays, double miss, double gate);
  [[nodiscard]] bool drift_evenly(const Strays& strays, double miss, double step, double gate) const;
  void push(Pair pair);
  void fit();

  double slope_ = 1;                     // local seconds for each remote second
  double fit_offset_ = 0;                // of the fitted line over the newest pair
  double noise_ = 0;                     // typical miss of a new pair, in local seconds
  double shift_ = 0;                     // the changes of delay taken out of the local times so far
  [[no_unique_address]] Strays strays_;  // so that the next three fill its padding
  std::uint8_t count_ = 0;
  std::uint8_t following_ = 0;  // pairs to go until a change has left the window
  std::uint8_t new_delay_ = 0;  // the same for a change of delay
  std::array<Pair, kWindow> pairs_{};
};

}  // namespace entrain
