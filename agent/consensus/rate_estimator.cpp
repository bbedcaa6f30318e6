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
constexpr double kFarOut = 30;  // gates; no error in the noise explains such a miss
// Late packets often come three in a row, so three strays mean a change only if they are very even. More than
// three need only be as even as the noise allows.
constexpr int kManyStrays = 4;
constexpr double kVeryEven = 0.02;
constexpr double kFairlyEven = 0.3;

double median(std::span<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace

bool RateEstimator::Strays::are_many() const {
  return clear && count >= kManyStrays;
}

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

RateEstimator::Finding RateEstimator::add(double remote, LocalTime local) {
  Pair pair{remote, local.seconds - shift_};
  if (new_delay_ > 0) --new_delay_;
  const Finding finding = ready() ? judge(pair) : Finding::steady;
  push(pair);
  fit();
  return finding;
}

double RateEstimator::Miss::gate_for(double noise) const {
  return kGate * reach * std::max(noise, kLeastNoise);
}

// Moves the pair onto the line, unless the fit is to believe it.
RateEstimator::Finding RateEstimator::judge(Pair& pair) {
  const double step = pair.remote - newest().remote;
  const double span = newest().remote - pairs_[0].remote;
  const double on_line = newest().local + fit_offset_ + slope_ * step;
  const Miss miss{pair.local - on_line, 1 + step / span};
  const double earlier_noise = noise_;

  const bool continues = strays_.newer * miss.seconds > 0;
  // Strays raise the noise, in case it has grown. That must not hide a change before they can show it.
  const bool fresh = continues && strays_.clear && strays_.count < kManyStrays;
  const double gate = count_ < kEnoughToJudge ? kNever : miss.gate_for(fresh ? strays_.calm_noise : noise_);
  noise_ += (std::min(std::abs(miss.seconds), gate) / miss.reach - noise_) / std::min<int>(count_, 8);
  if (std::abs(miss.seconds) <= gate) {
    strays_ = {};
    if (following_ == 0) return Finding::steady;
    --following_;
    return Finding::following;
  }
  if (!continues) {
    strays_ = {.calm_noise = static_cast<float>(earlier_noise),
               .after_silence = miss.reach > 2,
               .clear = span >= kSpacing * (kWindow - 1)};
  }
  const Finding finding = judge_stray(miss, step, gate);
  if (finding != Finding::rate_changed) pair.local = on_line;
  return finding;
}

[[gnu::noinline]] RateEstimator::Finding RateEstimator::judge_stray(const Miss& of_pair, double step,
                                                                    double gate) {
  const double miss = of_pair.seconds;
  Strays strays = std::exchange(strays_, {});
  strays.clear = strays.clear || std::abs(miss) > kFarOut * gate;
  const double calm_gate = strays.clear ? of_pair.gate_for(strays.calm_noise) : gate;
  if (strays.count < kManyStrays) ++strays.count;
  if (strays.count >= 3 && drift_evenly(strays, miss, step, calm_gate)) {
    pairs_[0] = {newest().remote, newest().local + strays.newer};
    count_ = 1;
    following_ = kWindow;
    return Finding::rate_changed;
  }
  if (strays.count >= 3 && are_level(strays, miss, calm_gate)) {
    shift_ += (static_cast<double>(strays.older) + strays.newer + miss) / 3;
    following_ = 0;
    new_delay_ = strays.after_silence ? 0 : kWindow;
    return Finding::delay_changed;
  }
  strays.growing =
      strays.clear && strays.count >= 2 && std::abs(miss) - std::abs(strays.newer) > calm_gate / 2;
  if (strays.growing) following_ = kWindow;
  strays.older = std::exchange(strays.newer, static_cast<float>(miss));
  strays_ = strays;
  return Finding::stray;
}

bool RateEstimator::are_level(const Strays& strays, double miss, double gate) {
  const double unevenness = std::abs(miss - strays.newer) + std::abs(strays.newer - strays.older);
  return unevenness <= std::min(gate, (strays.are_many() ? kFairlyEven : kVeryEven) * std::abs(miss));
}

bool RateEstimator::drift_evenly(const Strays& strays, double miss, double step, double gate) const {
  const double drift = (miss - strays.newer) / step;
  const double earlier_drift = (strays.newer - strays.older) / (newest().remote - pairs_[count_ - 2].remote);
  const double unevenness = std::abs(drift - earlier_drift);
  const bool very_even = unevenness <= kVeryEven * std::abs(drift);
  if (drift * miss <= 0) return false;
  if (strays.are_many())
    return std::abs(miss - strays.older) > gate && (very_even || unevenness <= gate / kSpacing);
  // The rate changed at some time after the last good pair, so the first stray cannot have drifted faster.
  const double first_drift = strays.older / (pairs_[count_ - 2].remote - pairs_[count_ - 3].remote);
  return very_even && std::abs(first_drift) <= (1 + kVeryEven) * std::abs(drift);
}

void RateEstimator::resume_at(double remote, LocalTime local) {
  if (count_ == 0) return;
  // Slide the window along its own line until it ends where the new clock would have been a spacing ago.
  const Pair last = newest();
  for (Pair& pair : std::span(pairs_.data(), count_)) {
    pair.remote += remote - kSpacing - last.remote;
    pair.local += local.seconds - shift_ - slope_ * kSpacing - last.local - fit_offset_;
  }
  strays_ = {};
  if (!ready()) count_ = 0;
}

void RateEstimator::push(Pair pair) {
  if (count_ == kWindow) {
    const std::array old = pairs_;
    std::copy(old.begin() + 1, old.end(), pairs_.begin());
    --count_;
  }
  pairs_[count_++] = pair;
}

// Local on remote: the noise is in the arrival times, and the other way round would bias the slope.
void RateEstimator::fit() {
  if (!ready()) return;
  // x is the remote time and y the local one, both from the newest pair's. They are summed side by side.
  using Both [[gnu::vector_size(16)]] = double;
  const Both origin{newest().remote, newest().local};
  Both sums{};
  Both products{};
  for (const Pair& pair : std::span(pairs_.data(), count_)) {
    const Both point = Both{pair.remote, pair.local} - origin;
    sums += point;
    products += point[0] * point;
  }
  const double sum_x = sums[0];
  const double sum_y = sums[1];
  const double sum_xx = products[0];
  const double sum_xy = products[1];
  const double slope = (count_ * sum_xy - sum_x * sum_y) / (count_ * sum_xx - sum_x * sum_x);
  if (slope > 1e-9 && slope < 1e9) slope_ = slope;
  fit_offset_ = (sum_y - slope_ * sum_x) / count_;
}

}  // namespace entrain
