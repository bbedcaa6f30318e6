// Measures the tracking error: how far the farthest agent is from the scenario's `reference`.
//
// The reference is any formula, so the error has no closed form between two records. The time from
// `measure_from` on is cut into equal parts, and the error is read once in each. The moment within a part is
// random, so that the readings cannot lock on to a period of the reference.
#pragma once

#include "agent/random/random.hpp"
#include "coordinator/analysis/outcome.hpp"
#include "coordinator/analysis/population.hpp"

namespace entrain::analysis {

class Tracking {
 public:
  Tracking(const Plan& plan, const Population& population, Breaches& breaches);

  // When read_next() is due, or kNever.
  [[nodiscard]] TrueTime next() const { return next_; }
  void read_next();
  // Nothing if no reading was made, as in a run without a reference.
  std::optional<TrackingError> finish(TrueTime end);

  // The error against `reference`, which is what Target::at() gives for that time. Nothing if no agent is
  // alive.
  [[nodiscard]] std::optional<Gap> error(TrueTime time, const std::vector<double>& reference) const;

 private:
  // Returns the error, having counted it towards the largest.
  std::optional<double> read(TrueTime time);

  const Plan& plan_;
  const Population& population_;
  Breaches& breaches_;
  Random random_{0, "track"};
  int parts_;
  int part_ = -1;  // to which `next_` belongs; -1 for the reading at `measure_from` itself
  TrueTime next_{kNever};
  double sum_ = 0;
  int readings_ = 0;
  double largest_ = 0;
};

}  // namespace entrain::analysis
