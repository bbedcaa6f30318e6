// How closely the machine kept to the times that the agents asked for.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "coordinator/analysis/outcome.hpp"

namespace entrain::live {

// Twenty bins to a decade, from a microsecond to a thousand seconds.
class Histogram {
 public:
  static constexpr std::size_t kBins = 181;

  void add(double seconds);
  [[nodiscard]] std::optional<double> quantile(double share) const;
  [[nodiscard]] std::uint64_t count(std::size_t bin) const { return counts_[bin]; }
  [[nodiscard]] std::optional<double> largest() const {
    return total_ > 0 ? std::optional(largest_) : std::nullopt;
  }
  static double lower_edge(std::size_t bin);

 private:
  std::array<std::uint64_t, kBins> counts_{};
  std::uint64_t total_ = 0;
  double largest_ = 0;
};

Timing summarise_timing(const Histogram& lateness, const Histogram& latency, const Stall& stall);

// A round speed below `speed` and that of the run. On a shared channel, news of a frame is then usually in
// time and seldom far late.
double speed_that_would_do(const Plan& plan, const Timing& timing, double speed = kNever);

// Adds the warnings that the timing and the packet counts call for.
void judge_fidelity(const Plan& plan, Outcome& outcome);

}  // namespace entrain::live
