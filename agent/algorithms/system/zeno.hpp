// Recognises Zeno behaviour in a trigger that is checked only once in each step.
//
// Such a trigger cannot fire without end. But if the error of a single step is many times the threshold, then
// the trigger would have fired many times within that step. That alone only means that the step is coarse. It
// is Zeno behaviour if it lasts, and the threshold is 0 or keeps falling, faster than the error does, with no
// floor to stop it. An error that keeps growing points to a system that diverges, which is left to fail as
// such.
#pragma once

#include "agent/algorithms/system/dynamics.hpp"
#include "agent/consensus/software.hpp"

namespace entrain {

class ZenoWatch {
 public:
  // Call this at every check of the trigger. Returns whether the behaviour is Zeno.
  bool observe(Dynamics::Trigger now, Dynamics& dynamics) {
    if (now.error == 0 || now.error < kOvershoot * now.threshold) {
      steps_ = 0;
      return false;
    }
    if (now.error > kGrowth * first_.error) steps_ = 0;
    if (steps_++ == 0) first_ = now;
    if (steps_ < kLeastSteps) return false;
    if (now.threshold <= 0) return true;
    if (2 * now.threshold / first_.threshold > std::min(now.error / first_.error, 1.0)) return false;
    const bool has_floor = dynamics.threshold_floor() > kRounding * now.error;
    return !has_floor;
  }
  // For how many steps in a row the error has overshot the threshold without growing.
  [[nodiscard]] std::uint64_t steps() const { return steps_; }

 private:
  static constexpr double kOvershoot = 10;
  static constexpr double kGrowth = 1.01;
  static constexpr std::uint64_t kLeastSteps = 100;

  std::uint64_t steps_ = 0;
  Dynamics::Trigger first_;  // at the first of those steps
};

}  // namespace entrain
