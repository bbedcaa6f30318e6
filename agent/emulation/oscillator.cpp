#include "agent/emulation/oscillator.hpp"

#include <algorithm>
#include <array>

#include "agent/consensus/invariant.hpp"
#include "agent/random/random.hpp"

namespace entrain {
namespace {

constexpr double kSlowest = 0.01;  // the least share of the base rate, so that no walk or trace stops a clock

// Sets `value` from the last point of `series` that is due by `now`, and returns the time of the next point.
TrueTime follow(const RateSeries& series, std::size_t& done, TrueTime now, double& value) {
  for (; done < series.size(); ++done) {
    if (series[done].time > now) return series[done].time;
    value = series[done].value;
  }
  return {kNever};
}

double rate_of(double base, double traced_ppm, double wandered) {
  return base * std::max(1 + traced_ppm / 1e6 + wandered, kSlowest);
}

}  // namespace

Oscillator::Oscillator(const OscillatorConfig& config)
    : reading_{config.offset}, rate_(config.rate), period_(1 / config.rate) {
  if (config.wander == 0 && config.changes.empty() && !config.trace) return;
  drift_ = std::make_unique<Drift>(Drift{config});
  apply_next_change();
}

Oscillator Oscillator::copy() const {
  Oscillator other(OscillatorConfig{});
  other.since_ = since_;
  other.reading_ = reading_;
  other.rate_ = rate_;
  other.period_ = period_;
  if (drift_) other.drift_ = std::make_unique<Drift>(*drift_);
  return other;
}

void Oscillator::apply_next_change() {
  TrueTime& next = drift_->next_change;
  reading_ = read(next);
  since_ = next;
  OscillatorConfig& config = drift_->config;
  next = follow(config.changes, drift_->changes_done, since_, config.rate);
  if (config.trace) next = std::min(next, follow(*config.trace, drift_->points_done, since_, drift_->traced));
  drift_->next_listed = next;
  if (config.wander > 0) {
    if (since_.seconds >= static_cast<double>(drift_->steps_done + 1))
      drift_->wandered += Random(config.key).of(++drift_->steps_done).normal(0, config.wander);
    next = std::min(next, TrueTime{static_cast<double>(drift_->steps_done + 1)});
  }
  rate_ = rate_of(config.rate, drift_->traced, drift_->wandered);
  period_ = 1 / rate_;
}

TrueTime Oscillator::quiet_until(LocalTime reading) const {
  // The sum of 256 steps has the standard deviation of 16 steps, and chance never takes it 16 times that far.
  static_assert(kMostStepsAtOnce <= 256);
  constexpr double kFarthestWalk = 16 * 16;  // in standard deviations of one step
  const double fastest = rate_ + kFarthestWalk * drift_->config.wander * drift_->config.rate;
  return std::min(drift_->next_listed, since_ + (reading - reading_) / fastest);
}

// A long run spends much of its time in this loop, so it works on local copies, which stay in registers.
void Oscillator::wander(std::span<WanderStep> steps) {
  Drift& drift = *drift_;
  ENTRAIN_ASSERT(steps.size() <= kMostStepsAtOnce && only_wanders_next());
  std::array<double, kMostStepsAtOnce> draws;
  Random(drift.config.key).normals(drift.steps_done + 1, drift.config.wander, {draws.data(), steps.size()});
  const double base = drift.config.rate;
  const double traced = drift.traced;
  double wandered = drift.wandered;
  LocalTime reading = read(drift.next_change);
  for (std::size_t i = 0; i < steps.size(); ++i) {
    wandered += draws[i];
    const double rate = rate_of(base, traced, wandered);
    steps[i] = {reading, rate};
    reading = reading + rate;
  }
  drift.steps_done += steps.size();
  drift.wandered = wandered;
  since_ = {static_cast<double>(drift.steps_done)};
  drift.next_change = std::min(drift.next_listed, since_ + 1);
  reading_ = steps.back().reading;
  rate_ = steps.back().rate;
  period_ = 1 / rate_;
}

}  // namespace entrain
