#include "agent/algorithms/protocols/follower_clock.hpp"

#include <algorithm>

namespace entrain::protocols {
namespace {

constexpr double kSlideShare = 0.2;  // the share of the accuracy that a slide may use; noise needs the rest
constexpr double kDoubt = 2.5;       // a curvature within this many standard deviations may be noise
// Weather causes slides up to kUsualSlide, per second. A steeper one must exceed kGraveDoubt deviations.
constexpr double kUsualSlide = 0.04e-6;
constexpr double kGraveDoubt = 8;
constexpr double kLeastMiss = 2;         // a miss under this many standard deviations is not worth a pulse
constexpr double kMemory = 1.5;          // the line is fitted to the readings of this many gaps
constexpr double kStep = 20;             // a miss of this many accuracies and deviations means a step
constexpr double kReach = 2.5;           // the line is trusted this many times as far as it reaches back
constexpr double kSuccessorRate = 5e-6;  // how far a new root's rate may be from the old one's
constexpr double kForeseenRate = 10e-6;  // a line that is out by more than this has not foreseen a reading
constexpr double kSteadySpan = 60;       // the seconds that readings must span for their slope to be trusted

struct Slide {
  double size = 0;       // the absolute second derivative of the root's time by local time
  double deviation = 0;  // the standard deviation of `size` if the readings had 1 s of noise
};

// Fits a parabola by least squares: projects the readings on x^2 minus the best straight line through x^2.
Slide slide_of(std::span<const Reading> readings) {
  const Reading& newest = readings.back();
  const auto count = static_cast<double>(readings.size());
  double centre = 0;
  for (const Reading& reading : readings) centre += (reading.local - newest.local) / count;
  double squares = 0;
  double cubes = 0;
  for (const Reading& reading : readings) {
    const double x = reading.local - newest.local - centre;
    squares += x * x;
    cubes += x * x * x;
  }
  double norm = 0;
  double projection = 0;
  for (const Reading& reading : readings) {
    const double x = reading.local - newest.local - centre;
    const double bend = x * x - x * cubes / squares - squares / count;
    norm += bend * bend;
    projection += bend * (reading.global - newest.global);
  }
  return norm > 0 ? Slide{2 * std::abs(projection) / norm, 2 / std::sqrt(norm)} : Slide{};
}

}  // namespace

bool FollowerClock::is_step(const Reading& reading, double off_line, bool new_root) {
  constexpr double kWidestCrystals = 100e-6;  // the least spread of rates to allow for
  // Heavy jitter, or a real leap of the rate, looks like one step after another. Then the readings must
  // stand.
  constexpr int kMostSteps = 4;
  constexpr std::size_t kEnoughForNoise = 4;
  if (empty()) return false;
  const double since = reading.local - readings().back().local;
  const bool knows_noise = count_ >= kEnoughForNoise;
  if (knows_noise) steps_ = 0;
  // The readings survive a new root only if it continues the old root's time. An offset would skew the rate.
  if (new_root && off_line > std::min(2 * accuracy_, kGraveDoubt * noise_ + kSuccessorRate * since))
    return true;
  if (steps_ >= kMostSteps) return false;
  const double by_any_crystal =
      std::max(accuracy_, kStep * noise_) + 2 * std::max(rate_spread_, kWidestCrystals) * since;
  const bool stepped =
      off_line > by_any_crystal || (knows_noise && off_line > kStep * std::max(accuracy_, noise_));
  steps_ = stepped ? steps_ + 1 : 0;
  return stepped;
}

void FollowerClock::add(Reading reading, double slope_so_far, bool new_root) {
  const double off_line = std::abs(reading.global - line_.at(reading.local));
  if (is_step(reading, off_line, new_root)) {
    count_ = 0;
    slope_so_far = steady_slope_.value_or(slope_so_far);
  }
  if (count_ == kMostReadings) {
    std::shift_left(readings_.begin(), readings_.end(), 1);
    --count_;
  }
  readings_[count_++] = reading;
  measure_noise();

  const std::span<const Reading> all = readings();
  double slide = 0;
  for (std::size_t count = 3; count <= all.size() && sampled_ > 0; ++count) {
    const Slide found = slide_of(all.last(count));
    const double blur = noise_ * found.deviation;
    slide =
        std::max({slide, std::min(found.size - kDoubt * blur, kUsualSlide), found.size - kGraveDoubt * blur});
  }
  const double miss = std::max(kSlideShare * accuracy_, kLeastMiss * noise_);
  const double gap = std::max(std::sqrt(miss / slide), kShortestGap);

  // Two readings close together would give a wild rate, so the line reaches back half a gap at least.
  const auto age = [&](std::size_t count) { return reading.local - all.last(count).front().local; };
  std::size_t count = 1;
  while (count < all.size() && (age(count) < gap / 2 || age(count + 1) <= kMemory * gap)) ++count;
  const std::optional<Line> fitted =
      age(count) >= kShortestGap / 2 ? fit_line<kMostReadings>(all.last(count)) : std::nullopt;
  line_ = fitted.value_or(Line{reading.local, reading.global, slope_so_far});
  const bool is_long = age(all.size()) >= kSteadySpan;
  const bool foreseen =
      all.size() >= 3 &&
      off_line <= std::min(kForeseenRate * age(2), std::max(kSlideShare * accuracy_, kGraveDoubt * noise_));
  if (foreseen && (is_long ? age(count) >= kSteadySpan / 2 : !is_settled_)) {
    steady_slope_ = line_.slope;
    is_settled_ = is_long;
  } else if (is_settled_ && !is_long && steady_slope_ &&
             std::abs(line_.slope - *steady_slope_) * age(count) <=
                 kGraveDoubt * noise_ + kSuccessorRate * age(count)) {
    line_.slope = *steady_slope_;  // so short a table has a worse slope, unless the rate has clearly changed
  }
  timeout_ = std::min(gap, kReach * std::max(age(count), kShortestGap));
}

void FollowerClock::measure_noise() {
  if (count_ < 4) return;
  const Reading& newest = readings().back();
  const std::span before = readings().last(4).first(3);
  // Lagrange's form of the parabola gives both its prediction and the variance of that prediction.
  double miss = 0;
  double variance = 1;
  for (const Reading& one : before) {
    double share = 1;
    for (const Reading& other : before)
      share *= &other == &one ? 1 : (newest.local - other.local) / (one.local - other.local);
    miss += share * (newest.global - one.global);
    variance += share * share;
  }
  if (!std::isfinite(variance)) return;
  noise_samples_[sampled_++ % kNoiseSamples] = std::abs(miss) / std::sqrt(variance);
  constexpr double kMedianSize = 0.6745;  // of a normal draw, in standard deviations
  noise_ = median(std::span(noise_samples_).first(std::min(sampled_, kNoiseSamples))) / kMedianSize;
}

}  // namespace entrain::protocols
