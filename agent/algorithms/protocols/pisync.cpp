// PISync (Yıldırım, Carli and Schenato, 2018), in its form without a root.
//
// Once a period, an agent averages its errors against the clocks that it heard in that period. It adds the
// whole mean to its clock (the proportional part), and a share of the mean to its rate (the integral part).
// An error too large to come from a difference of rates is an offset, and leaves the rate alone. The share,
// or gain, rises while the errors keep their sign, and falls when they alternate, as noise does.
//
// Averaging alone would take hours to close the first offsets. So each message carries an *origin*, the rank
// of the agent that its time stems from, and a clock jumps to any clock with a lower origin than its own.
// All leaders share one origin, so that any of them will do. An agent that restarts has no origin, and stays
// silent until it hears one. If it hears none for some periods, it becomes an origin that yields to all the
// first ones.
#include <algorithm>

#include "agent/algorithms/catalogue.hpp"
#include "agent/algorithms/protocols/election.hpp"
#include "agent/random/random.hpp"

namespace entrain {
namespace protocols {
namespace {

class PiSync final : public Algorithm {
 public:
  explicit PiSync(const AlgorithmSetup& setup)
      : neighbours_(setup.neighbours),
        period_(setup.parameters.at("period")),
        phase_(Random(setup.seed).uniform(0, period_)),
        largest_drift_(2 * std::max(setup.rate_spread, kCrystalSpread) * period_),
        origin_(setup.leader             ? 0
                : setup.incarnation == 0 ? rank_of(setup)
                                         : kNoOrigin),
        late_origin_(rank_of(setup) | kLateOrigins),
        leader_(setup.leader) {}

  void start(LocalTime now) override {
    root = leader_;
    deadline = now + phase_;
  }

  void receive(std::size_t neighbour, std::string_view payload, LocalTime arrival) override {
    std::uint32_t origin = 0;
    double theirs = 0;
    if (leader_ || !unpack(payload, origin, theirs) || origin > origin_ || origin == kNoOrigin) return;
    theirs += neighbours_[neighbour].assumed_delay;
    if (origin < origin_) {
      origin_ = origin;
      clock = {arrival, theirs, clock.slope};
      errors_ = heard_ = 0;
      return;
    }
    errors_ += theirs - clock.at(arrival);
    ++heard_;
  }

  std::optional<Send> wake(LocalTime now) override {
    deadline = now + period_;
    if (origin_ == kNoOrigin && ++silent_periods_ <= kSilentPeriods) return std::nullopt;
    if (origin_ == kNoOrigin) origin_ = late_origin_;
    if (heard_ > 0) correct(now, errors_ / heard_);
    errors_ = heard_ = 0;
    return Send{pack(origin_, clock.at(now))};
  }

 private:
  static constexpr std::uint32_t kNoOrigin = UINT32_MAX;
  static constexpr std::uint32_t kLateOrigins = kFollowerRanks >> 1U;
  static constexpr int kSilentPeriods = 4;
  static constexpr double kCrystalSpread = 100e-6;
  // The gain is the share of an error that the corrected rate makes up in one period.
  static constexpr double kMostGain = 0.25;
  static constexpr double kLeastGain = 0.05;

  void correct(LocalTime now, double error) {
    clock = {now, clock.at(now) + error, clock.slope};
    if (std::abs(error) > largest_drift_) return;
    gain_ = std::clamp(error * last_error_ >= 0 ? 2 * gain_ : gain_ / 3, kLeastGain, kMostGain);
    clock.slope += gain_ * error / period_;
    last_error_ = error;
  }

  std::vector<NeighbourConfig> neighbours_;
  double period_;
  double phase_;
  double largest_drift_;  // the largest error that differing rates can cause in one period, in seconds
  std::uint32_t origin_;
  std::uint32_t late_origin_;
  int silent_periods_ = 0;
  bool leader_;
  double errors_ = 0;  // the sum of the errors in this period, in seconds; positive if this clock is behind
  double heard_ = 0;
  double last_error_ = 0;
  double gain_ = kMostGain;
};

}  // namespace
}  // namespace protocols

AlgorithmDefinition pisync_algorithm() {
  return {.name = "pisync", .parameters = {period_parameter()}, .make = [](const AlgorithmSetup& setup) {
            return std::make_unique<protocols::PiSync>(setup);
          }};
}

}  // namespace entrain
