#include "agent/consensus/rate_estimator.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

namespace entrain {
namespace {

constexpr double kSpacing = 1.5;       // remote seconds between pairs
constexpr double kFirstSpacing = 0.5;  // the same for the first two, when there were no beacons
constexpr double kLeastNoise = 1e-7;   // seconds
constexpr double kGate = 6;            // a miss of this many times the noise is a stray
constexpr std::size_t kEnoughToJudge = 4;
constexpr double kEvenness = 0.02;  // how alike strays must be to mean a change

double median(std::span<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace

void RateEstimator::add_beacon(double remote, LocalTime local) {
  push({remote, local.seconds});
}

// Beacons span so little time that one late packet would tilt the fit, so a Theil-Sen line finds those first.
void RateEstimator::calibrate() {
  fit();
  if (count_ < kEnoughToJudge) return;
  const auto miss = [this](std::size_t i) {
    return pairs_[i].local - pairs_[0].local - slope_ * (pairs_[i].remote - pairs_[0].remote);
  };
  bool straight = true;
  for (std::size_t i = 1; i < count_; ++i) straight = straight && std::abs(miss(i)) < kLeastNoise;
  if (straight) return;

  std::array<double, kWindow*(kWindow - 1) / 2> scratch{};
  std::size_t slopes = 0;
  for (std::size_t i = 0; i < count_; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      scratch[slopes++] = (pairs_[i].local - pairs_[j].local) / (pairs_[i].remote - pairs_[j].remote);
    }
  }
  if (const double typical = median({scratch.data(), slopes}); typical > 0) slope_ = typical;
  std::array<double, kWindow> misses{};
  for (std::size_t i = 0; i < count_; ++i) scratch[i] = misses[i] = miss(i);
  const double centre = median({scratch.data(), count_});
  for (std::size_t i = 0; i < count_; ++i) scratch[i] = std::abs(misses[i] - centre);
  // Generous, because the median of so few can be far too small, and doubting good pairs does harm too.
  noise_ = 4 * median({scratch.data(), count_});
  for (std::size_t i = 0; i < count_; ++i) {
    if (std::abs(misses[i] - centre) > 3 * noise_) pairs_[i].local -= misses[i] - centre;
  }
  fit();
}

double RateEstimator::next_wanted() const {
  if (count_ == 0) return -kNever;
  return newest().remote + (count_ == 1 ? kFirstSpacing : kSpacing);
}

void RateEstimator::add(double remote, LocalTime local) {
  const Pair pair{remote, local.seconds - shift_};
  push(ready() ? judge(pair) : pair);
  fit();
}

RateEstimator::Pair RateEstimator::judge(Pair pair) {
  const Pair last = newest();
  const double step = pair.remote - last.remote;
  const Pair on_line{pair.remote, last.local + lift_ + slope_ * step};
  const double miss = pair.local - on_line.local;
  // The further the line is carried past its own span, the less exact it is.
  const double reach = 1 + step / (last.remote - pairs_[0].remote);
  const double gate = count_ < kEnoughToJudge ? kNever : kGate * reach * std::max(noise_, kLeastNoise);
  noise_ += (std::min(std::abs(miss), gate) / reach - noise_) / std::min<int>(count_, 8);
  const auto [first, second] = std::exchange(strays_, {});
  if (std::abs(miss) <= gate) return pair;

  if (first * miss > 0 && second * miss > 0) {
    if (std::abs(miss - second) + std::abs(second - first) <= std::min(gate, kEvenness * std::abs(miss))) {
      shift_ += miss;
      return on_line;
    }
    const double drift = (miss - second) / step;
    const double earlier_drift = (second - first) / (last.remote - pairs_[count_ - 2].remote);
    const double first_drift = first / (pairs_[count_ - 2].remote - pairs_[count_ - 3].remote);
    if (drift * miss > 0 && std::abs(drift - earlier_drift) <= kEvenness * std::abs(drift) &&
        std::abs(first_drift) <= (1 + kEvenness) * std::abs(drift)) {
      pairs_[0] = {last.remote, last.local + second};
      count_ = 1;
      return pair;
    }
  }
  strays_ = {second, static_cast<float>(miss)};
  return on_line;
}

void RateEstimator::resume_at(double remote, LocalTime local) {
  if (count_ == 0) return;
  // Slide the window along its own line until it ends where the new clock would have been a spacing ago.
  const Pair last = newest();
  for (Pair& pair : std::span(pairs_.data(), count_)) {
    pair.remote += remote - kSpacing - last.remote;
    pair.local += local.seconds - slope_ * kSpacing - last.local - lift_;
  }
  shift_ = 0;
  strays_ = {};
  if (!ready()) count_ = 0;
}

void RateEstimator::push(Pair pair) {
  if (count_ == kWindow) {
    std::shift_left(pairs_.begin(), pairs_.end(), 1);
    --count_;
  }
  pairs_[count_++] = pair;
}

// Local on remote: the noise is in the arrival times, and the other way round would bias the slope.
void RateEstimator::fit() {
  if (!ready()) return;
  const Pair origin = newest();
  double sum_x = 0;
  double sum_y = 0;
  double sum_xx = 0;
  double sum_xy = 0;
  for (const Pair& pair : std::span(pairs_.data(), count_)) {
    const double x = pair.remote - origin.remote;
    const double y = pair.local - origin.local;
    sum_x += x;
    sum_y += y;
    sum_xx += x * x;
    sum_xy += x * y;
  }
  const double slope = (count_ * sum_xy - sum_x * sum_y) / (count_ * sum_xx - sum_x * sum_x);
  if (slope > 1e-9 && slope < 1e9) slope_ = slope;
  lift_ = (sum_y - slope_ * sum_x) / count_;
}

}  // namespace entrain
