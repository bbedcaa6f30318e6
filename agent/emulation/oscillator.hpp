// An emulated clock. Its rate is constant between changes, and its reading is continuous through them.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "agent/emulation/true_time.hpp"

namespace entrain {

struct RatePoint {
  TrueTime time;
  double value = 0;
};
using RateSeries = std::vector<RatePoint>;  // by time; each value holds until the next

// The rate is: base rate * (1 + trace + wander).
struct OscillatorConfig {
  double rate = 1;                          // gamma_i
  double offset = 0;                        // o_i, seconds
  double wander = 0;                        // standard deviation of the random walk's step each second
  std::uint64_t key = 0;                    // of the walk's draws
  RateSeries changes;                       // of the base rate
  std::shared_ptr<const RateSeries> trace;  // ppm
};

class Oscillator {
 public:
  explicit Oscillator(const OscillatorConfig& config);

  // Both hold up to next_change(), and before the start.
  [[nodiscard]] LocalTime read(TrueTime time) const { return reading_ + rate_ * (time - since_); }
  [[nodiscard]] TrueTime when(LocalTime reading) const { return since_ + (reading - reading_) * period_; }
  [[nodiscard]] double rate() const { return rate_; }

  [[nodiscard]] TrueTime next_change() const { return drift_ ? drift_->next_change : TrueTime{kNever}; }
  void apply_next_change();

 private:
  // Absent for the common clock whose rate never changes.
  struct Drift {
    OscillatorConfig config;
    TrueTime next_change;
    std::size_t changes_done = 0;
    std::size_t points_done = 0;
    std::uint64_t steps_done = 0;
    double traced = 0;
    double wandered = 0;
  };

  TrueTime since_;
  LocalTime reading_;
  double rate_;
  double period_;
  std::unique_ptr<Drift> drift_;
};

}  // namespace entrain
