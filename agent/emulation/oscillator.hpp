// An emulated clock. Its rate is constant between changes, and its reading is continuous through them.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "agent/emulation/true_time.hpp"

namespace entrain {

struct RatePoint {
  TrueTime time;
  double value = 0;
};
using RateSeries = std::vector<RatePoint>;  // sorted by time; each value holds until the next

// The clock's rate is base rate * (1 + trace + wander), where the wander is a random walk.
struct OscillatorConfig {
  double rate = 1;                          // gamma_i, the base rate at the start
  double offset = 0;                        // o_i, seconds
  double wander = 0;                        // standard deviation of the random walk's step each second
  std::uint64_t key = 0;                    // seeds the random walk
  RateSeries changes;                       // later values of the base rate
  std::shared_ptr<const RateSeries> trace;  // offsets of the rate, in ppm
};

// An oscillator just after a step of its wander.
struct WanderStep {
  LocalTime reading;
  double rate = 0;
};

class Oscillator {
 public:
  static constexpr std::size_t kMostStepsAtOnce = 256;

  explicit Oscillator(const OscillatorConfig& config);

  // These two convert between true and local time. They are valid up to next_change(), and before the start.
  [[nodiscard]] LocalTime read(TrueTime time) const { return reading_ + rate_ * (time - since_); }
  [[nodiscard]] TrueTime when(LocalTime reading) const { return since_ + (reading - reading_) * period_; }
  [[nodiscard]] double rate() const { return rate_; }
  [[nodiscard]] bool wanders() const { return drift_ && drift_->config.wander > 0; }

  [[nodiscard]] TrueTime next_change() const { return drift_ ? drift_->next_change : TrueTime{kNever}; }
  void apply_next_change();
  // Whether the next change is a step of the wander and nothing else.
  [[nodiscard]] bool only_wanders_next() const { return drift_ && drift_->next_change < drift_->next_listed; }
  // These two are only for an oscillator that wanders().
  // Returns a time before which only the wander changes the rate, and the clock surely stays below `reading`.
  // That holds for the next kMostStepsAtOnce steps.
  [[nodiscard]] TrueTime quiet_until(LocalTime reading) const;
  // Does what apply_next_change() would do for each of `steps`, which must all come before quiet_until().
  void wander(std::span<WanderStep> steps);
  // A copy is explicit, since it allocates.
  [[nodiscard]] Oscillator copy() const;

 private:
  // Only a clock whose rate changes has a Drift, which keeps the common constant clock small.
  struct Drift {
    OscillatorConfig config;
    TrueTime next_change;
    TrueTime next_listed;  // the next change that the timeline or the trace lists
    std::size_t changes_done = 0;
    std::size_t points_done = 0;
    std::uint64_t steps_done = 0;
    double traced = 0;    // the trace's present value, in ppm
    double wandered = 0;  // the walk's present value, as a share of the base rate
  };

  TrueTime since_;
  LocalTime reading_;
  double rate_;
  double period_;  // 1 / rate_
  std::unique_ptr<Drift> drift_;
};

}  // namespace entrain
