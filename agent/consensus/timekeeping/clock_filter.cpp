#include "agent/consensus/timekeeping/clock_filter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/consensus/invariant.hpp"

namespace entrain {
namespace {

// The shortest time between two pairs, in the neighbour's seconds. One stall delays packets that are closer.
constexpr double kPairSpacing = 0.05;
// Pairs that are kept for a line of their own must be further apart, or the line's slope would mean little.
constexpr double kKeptPairSpacing = 0.5;
// Timestamps are never taken to be more exact than this many seconds, so that rounding makes no outlier.
constexpr double kLeastNoise = 1e-7;
// The noise is a running mean over this many pairs.
constexpr std::uint8_t kNoiseMemory = 64;
// With fewer first pairs than this, their scatter says too little about the noise.
constexpr std::size_t kPairsToMeasureNoise = 5;

// Two crystals' rates differ by about this much.
constexpr double kCrystalSpread = 25e-6;
// A slope this many standard deviations from the expected one is not that of a crystal. A few pairs can make
// the noise seem far smaller than it is, so a slope within kNearCrystals gets the second, wider allowance.
constexpr double kBeyondCrystals = 6;
constexpr double kFarBeyondCrystals = 25;
constexpr double kNearCrystals = 0.005;
// The standard deviation of the step that the slope's random walk takes each second, in a steady crystal.
constexpr double kSlopeWander = 0.003e-6;

// The bias is a running mean over this many residuals. Each counts for at most kLargestResidual standard
// deviations, so that one late packet does not look like a trend.
constexpr double kBiasMemory = 16;
constexpr double kLargestResidual = 2.5;
// Noise alone very seldom gives a larger bias than this, in standard deviations of one residual.
constexpr double kLargestBias = 0.7;
// A larger bias multiplies the line's variances by the first of these, so that new pairs count for more. It
// multiplies the variance of the random walk by the second, up to a limit, and the bias itself by the third.
constexpr double kForgetting = 8;
constexpr float kWanderGrowth = 4;
constexpr float kBiasKept = 0.7F;
constexpr float kMostExtraWander = 1e12F;
// Each pair that leaves the bias small multiplies the extra variance of the random walk by this.
constexpr float kWanderDecay = 0.995F;

// A pair that is over this many standard deviations from the line is an outlier.
constexpr double kOutlierGate = 7;
// A change is believed after this many outliers on one line, since late packets often come in bursts.
constexpr std::size_t kOutliersForChange = 5;
// Fewer will do if they lie so far out, in standard deviations, that chance would hardly line them up.
constexpr std::size_t kFarOutliersForChange = 3;
constexpr double kFarOut = 1000;
// Outliers form a line, and two slopes are the same, if they are within this many standard deviations.
constexpr double kSignificant = 3;
// After a change of delay, this many pairs go on refining its size.
constexpr std::uint8_t kPairsToMeasureShift = 100;

bool is_plausible(double slope) {
  return slope > 1e-9 && slope < 1e9;
}

}  // namespace

bool ClockFilter::wants(double sent) const {
  if (count_ > 0) return sent >= pairs_[count_ - 1].sent + kKeptPairSpacing;
  return !tracking_ || sent >= line_.point.sent + kPairSpacing;
}

ClockFilter::Finding ClockFilter::add(Timestamps pair, const Noise& known) {
  if (!tracking_) {
    keep(pair);
    fit_kept_pairs(known);
    return Finding::steady;
  }
  ArrivalLine line = predict(pair.sent);
  ENTRAIN_ASSERT(noise_ > 0 && line.slope_variance >= 0);
  const double residual = line.residual(pair);
  const double scaled = residual / std::sqrt(1 + line.arrival_variance);
  if (std::abs(scaled) > kOutlierGate * noise_) {
    // The noise may have grown. Only the first of a row counts for that, since the row may be a change.
    if (count_ == 0) learn_noise(kOutlierGate * noise_, known);
    keep(pair);
    return judge_outliers();
  }
  count_ = 0;
  if (shift_pairs_ > 0) --shift_pairs_;
  watch_bias(scaled / noise_, line);
  // An error in the line is much the same in two residuals in a row, so their difference is all noise. For
  // normal noise, the mean size of the difference is 2 / sqrt(pi) standard deviations.
  learn_noise(0.886 * std::abs(scaled - last_residual_), known);
  last_residual_ = static_cast<float>(scaled);

  const double share = 1 / (1 + line.arrival_variance);
  const double arrival_gain = line.arrival_variance * share;
  const double slope_gain = line.covariance * share;
  const double slope = line.slope + slope_gain * residual;
  line_ = {.point = {pair.sent, line.point.arrived + arrival_gain * residual},
           .slope = is_plausible(slope) ? slope : line.slope,
           .arrival_variance = arrival_gain,
           .covariance = slope_gain,
           .slope_variance = std::max(line.slope_variance - slope_gain * line.covariance, 0.0)};
  return Finding::steady;
}

void ClockFilter::resume_at(Timestamps pair) {
  count_ = 0;
  if (!tracking_) return;
  const ArrivalLine line = predict(pair.sent);
  const double gate = kOutlierGate * noise_ * std::sqrt(1 + line.arrival_variance);
  if (pair.sent > line_.point.sent && std::abs(line.residual(pair)) <= gate) return;
  line_ = {pair, line_.slope, 1, 0, line_.slope_variance};
}

double ClockFilter::doubt() const {
  if (!tracking_ || count_ < 2) return 0;
  const double older = line_.residual(pairs_[count_ - 2]);
  const double newer = line_.residual(pairs_[count_ - 1]);
  const double growth = std::abs(newer) - std::abs(older);
  if (older * newer <= 0 || growth <= kOutlierGate * noise_) return 0;
  return growth / (line_.slope * (pairs_[count_ - 1].sent - pairs_[count_ - 2].sent));
}

bool ClockFilter::is_noisy() const {
  return tracking_ && noise_ > kLeastNoise;
}

// A second of beacons with 1 ms of jitter gives the slope to 1,000 ppm, but crystals are far closer than
// that. So while the fit could be a crystal's, it is weighed against the expected slope.
double ClockFilter::ratio() const {
  const double variance = noise_ * noise_ * line_.slope_variance;
  const double surprise = line_.slope - expected_slope_;
  const double allowed = std::abs(surprise) < kNearCrystals ? kFarBeyondCrystals : kBeyondCrystals;
  if (surprise * surprise >= allowed * allowed * variance) return 1 / line_.slope;
  return 1 / (line_.slope - surprise * variance / (variance + kCrystalSpread * kCrystalSpread));
}

// The Kalman filter's prediction: the same line, with its point at `sent`, and less certain. Exact timestamps
// get no random walk until a bias shows one. The long memory then averages their rounding errors away.
inline ArrivalLine ClockFilter::predict(double sent) const {
  const double step = sent - line_.point.sent;
  const double walks = (is_noisy() ? 1.0 : 0.0) + extra_wander_;
  const double wander = walks == 0 ? 0 : walks * kSlopeWander * kSlopeWander / (noise_ * noise_) * step;
  const double covariance = line_.covariance + step * line_.slope_variance;
  return {.point = {sent, line_.arrival_of(sent)},
          .slope = line_.slope,
          .arrival_variance =
              line_.arrival_variance + step * (line_.covariance + covariance) + wander * step * step / 3,
          .covariance = covariance + wander * step / 2,
          .slope_variance = line_.slope_variance + wander};
}

void ClockFilter::keep(Timestamps pair) {
  if (count_ == pairs_.size()) {
    std::shift_left(pairs_.begin(), pairs_.end(), 1);
    --count_;
  }
  pairs_[count_++] = pair;
}

// Starts afresh from the kept pairs. Once there are enough of them, the filter tracks from there.
void ClockFilter::fit_kept_pairs(const Noise& known) {
  if (count_ < 2) return;
  if (known.may_step && count_ < pairs_.size()) {  // too few to tell a step from a rate or from noise
    noise_ = 0;
    return;
  }
  const LineFit fit =
      known.may_step ? fit_line_without_steps(newest(count_)) : fit_line_without_outliers(newest(count_));
  if (!is_plausible(fit.line.slope)) return;
  line_ = fit.line;
  noise_ = std::max({fit.scatter, count_ < kPairsToMeasureNoise ? known.guess : 0, known.least, kLeastNoise});
  if (count_ < pairs_.size()) return;
  tracking_ = true;
  noise_samples_ = count_ / 2;
  count_ = 0;
  last_residual_ = bias_ = 0;
}

inline void ClockFilter::learn_noise(double sample, const Noise& known) {
  if (noise_samples_ < kNoiseMemory) ++noise_samples_;
  noise_ = std::max({noise_ + (sample - noise_) / noise_samples_, known.least, kLeastNoise});
}

inline void ClockFilter::watch_bias(double normalised, ArrivalLine& predicted) {
  const double clipped = std::clamp(normalised, -kLargestResidual, kLargestResidual);
  bias_ += static_cast<float>((clipped - bias_) / kBiasMemory);
  if (std::abs(bias_) <= kLargestBias) {
    extra_wander_ *= kWanderDecay;
    return;
  }
  extra_wander_ = std::min((extra_wander_ + 1) * kWanderGrowth - 1, kMostExtraWander);
  predicted.arrival_variance *= kForgetting;
  predicted.slope_variance *= kForgetting;
  bias_ *= kBiasKept;
}

[[gnu::noinline]] ClockFilter::Finding ClockFilter::judge_outliers() {
  const bool far_out = std::abs(line_.residual(pairs_[count_ - 1])) > kFarOut * noise_;
  const std::size_t needed = far_out ? kFarOutliersForChange : kOutliersForChange;
  if (count_ < needed) return Finding::outlier;
  std::span<const Timestamps> row = newest(needed);
  LineFit fit = fit_line(row);
  if (fit.scatter > kSignificant * noise_) {
    if (count_ < pairs_.size()) return Finding::outlier;
    // So many outliers without a line of their own mean that the noise has grown.
    row = pairs_;
    fit = fit_line(row);
    const double growth = std::max(fit.scatter / noise_, 1.0);
    noise_ *= growth;
    line_.slope_variance /= growth * growth;
    line_.covariance = 0;
    noise_samples_ = kMostPairsToFit / 2;
  }
  return is_plausible(fit.line.slope) ? follow_change(row, fit.line) : Finding::outlier;
}

// `row` holds the outliers, and `fitted` is their own line.
ClockFilter::Finding ClockFilter::follow_change(std::span<const Timestamps> row, const ArrivalLine& fitted) {
  const auto count = static_cast<double>(row.size());
  double shift = 0;    // the mean residual
  double elapsed = 0;  // the mean time since the last pair on the line
  for (const Timestamps& pair : row) {
    shift += line_.residual(pair) / count;
    elapsed += (pair.sent - line_.point.sent) / count;
  }
  count_ = 0;
  const double before = std::exchange(last_residual_, 0);
  bias_ = 0;

  // The rate has changed if the row tilts away from the line, or if a tilt that noise could hide explains the
  // row's shift. Otherwise the delay has.
  const double tilt = std::abs(fitted.slope - line_.slope);
  const double tilt_noise = noise_ * std::sqrt(fitted.slope_variance);
  const bool noise_grew = row.size() == pairs_.size();
  const bool tilt_explains_shift = std::abs(shift - before) < (tilt + kSignificant * tilt_noise) * elapsed;
  if (tilt > kOutlierGate * tilt_noise || (tilt_explains_shift && !noise_grew)) {
    expected_slope_ = 1 / ratio();
    line_ = fitted;
    shift_pairs_ = 0;
    return Finding::rate_changed;
  }
  line_ = predict(row.back().sent);
  line_.point.arrived += shift;
  line_.arrival_variance = 1 / count;
  line_.covariance = 0;
  shift_pairs_ = kPairsToMeasureShift;
  return Finding::delay_changed;
}

}  // namespace entrain
