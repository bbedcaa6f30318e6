// Decides when to test the accuracy of an agent's step, and adds up what those tests find.
//
// A *trial* integrates a copy of the agent for 32 steps, and again with steps half as long. No message
// arrives and no switch flips meanwhile. The gap between the two results is the error of the integration.
// The error of a fast, well-damped mode has died away by the second half of a trial. That of an oscillator
// keeps growing, and is taken to grow at that pace until the next trial.
//
// Trials come at intervals that grow to 512 steps, so they add a fifth to the integration. A coarse step can
// damp an oscillation away within such an interval, so a step whose Runge-Kutta stages disagree greatly gets
// a trial of its own.
#pragma once

#include <algorithm>
#include <utility>

namespace entrain {

// Its errors are shares of the largest size that the state has had.
struct Trial {
  static constexpr int kHalf = 16;  // steps

  double error = 0;       // the largest in the second half; 0 if the trial gave no numbers
  double growth = 0;      // how much the error grew in each step; negative if it fell
  std::size_t state = 0;  // which state has that error

  // Whether the step would serve for some millions of steps.
  [[nodiscard]] bool is_ample() const { return error < 1e-3 && growth < 3e-9; }
};

class AccuracyWatch {
 public:
  static constexpr double kMostError = 0.01;

  // `steps` counts from the agent's start. `disagreement` is how far the stages of the last step disagreed,
  // or 0 if that was too little to matter.
  [[nodiscard]] bool wants_trial(double steps, double disagreement) const {
    return steps >= due_ || disagreement > 2 * disagreement_;
  }

  // Takes the trial that was wanted, and returns whether the error is now too large.
  bool observe(const Trial& trial, double steps, double disagreement) {
    disagreement_ = std::max(disagreement_, disagreement);
    if (steps >= due_) {
      // A single trial may have met a rare event, so the lesser growth of two trials counts.
      const double growth = std::min(trial.growth, std::exchange(growth_, trial.growth));
      sum_ = std::max(sum_ + growth * (steps - std::exchange(last_, steps)), 0.0);
      due_ = steps + std::clamp(steps, 2.0 * Trial::kHalf, kLongestInterval);
      if (growth > 0) due_ = std::min(due_, steps + Trial::kHalf + (kMostError - sum_) / growth);
    }
    return std::max(trial.error, sum_) > kMostError;
  }

 private:
  static constexpr double kLongestInterval = 512;  // steps

  double last_ = 0;          // the step of the last regular trial
  double due_ = 0;           // the step of the next regular trial
  double growth_ = 0;        // what the last regular trial found
  double sum_ = 0;           // the error that has built up since the start
  double disagreement_ = 0;  // the largest disagreement that has had a trial
};

}  // namespace entrain
