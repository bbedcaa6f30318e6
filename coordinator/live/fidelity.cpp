#include "coordinator/live/fidelity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/live/exact.hpp"
#include "coordinator/live/live.hpp"

namespace entrain::live {
namespace {

constexpr double kFirstEdge = 1e-6;
constexpr double kBinsInDecade = 20;
constexpr double kTolerableDelay = 0.05;  // of the time between an agent's broadcasts
constexpr double kTolerableStraying = 0.03;
constexpr double kShortestStall = 0.5;  // real seconds; a busy machine has shorter ones all the time

// Compares the clocks' errors. The host's own jitter adds to the real one.
void compare_clocks(Outcome& outcome, const Outcome& twin) {
  constexpr double kTolerableFactor = 1.5;
  const std::optional<ClockFigures>& real = outcome.metrics.clocks;
  const std::optional<ClockFigures>& simulated = twin.metrics.clocks;
  if (!outcome.complete || !real || !simulated ||
      real->error.mean <= kTolerableFactor * simulated->error.mean)
    return;
  outcome.warnings.push_back(
      {"twin_differs",
       fmt::format("real timing changed the result: clock_error.mean is {:.3g} s here and {:.3g} s in the "
                   "simulated twin, which has none of this machine's own jitter and latency",
                   real->error.mean, simulated->error.mean)});
}

// Scenario seconds in which news of a frame must reach the other radios.
double notice_of(const Air& air) {
  return std::max(air.turnaround, air.sense_time);
}

// A few late announcements do no harm, and a delivery may differ by chance. So it takes many, or both.
void compare_channels(const Plan& plan, const Air& air, const Timing& timing, Outcome& outcome,
                      const Outcome& twin) {
  const auto delivery = [](const Tally& tally) {
    return static_cast<double>(tally.delivered) / std::max(static_cast<double>(tally.sent), 1.0);
  };
  const double real = delivery(outcome.total());
  const double simulated = delivery(twin.total());
  const double notice = notice_of(air);
  const double slowest = timing.latency_p99.value_or(0);
  const bool usually_late = timing.latency_p50.value_or(0) * timing.speed > 2 * notice;
  if (!usually_late && (slowest * timing.speed <= notice || std::abs(real - simulated) <= kTolerableStraying))
    return;
  outcome.warnings.push_back(
      {"channel_late",
       fmt::format(
           "the machine is too slow for a shared channel: news of a frame must reach the other radios within "
           "{:.3g} us of scenario time, and took up to {:.0f} us (99th percentile). Delivery is {:.3f} "
           "here and {:.3f} in the simulated twin; use --speed {:g}",
           1e6 * notice, 1e6 * slowest * timing.speed, real, simulated, speed_that_would_do(plan, timing))});
}

void compare_figures(const Plan& plan, Outcome& outcome, const Outcome& twin) {
  if (plan.air && outcome.timing) compare_channels(plan, *plan.air, *outcome.timing, outcome, twin);
  // Rates as close as those of crystals agree when the noise lets them, so t_con says little about the
  // timing.
  constexpr double kCrystalRates = 1e-3;
  const bool judged_by_clocks = !plan.algorithm->uses_law || plan.rates().width() < kCrystalRates;
  if (plan.problem == Problem::clock && judged_by_clocks) return compare_clocks(outcome, twin);
  const std::optional<double>& real = outcome.metrics.t_con;
  const std::optional<double>& simulated = twin.metrics.t_con;
  if (!outcome.complete || !simulated ||
      (real && std::abs(*real - *simulated) <= kTolerableStraying * *simulated))
    return;
  outcome.warnings.push_back(
      {"twin_differs",
       fmt::format(
           "real timing changed the result: t_con is {} here and {:.4g} s in the simulated twin, more "
           "than 3% apart{}",
           real ? fmt::format("{:.4g} s", *real) : "not reached", *simulated,
           plan.has_random_links() || plan.air
               ? "; that is common under random loss or jitter, so compare over seeds"
               : "")});
}

}  // namespace

double speed_that_would_do(const Plan& plan, const Timing& timing, double speed) {
  if (plan.air && timing.latency_p50 && timing.latency_p99)
    speed =
        std::min(speed, notice_of(*plan.air) / std::max(2 * *timing.latency_p50, *timing.latency_p99 / 4));
  speed = std::min(speed, timing.speed / 2);
  const double decade = std::pow(10, std::floor(std::log10(speed)));
  return std::floor(speed / decade) * decade;
}

double Histogram::lower_edge(std::size_t bin) {
  return bin == 0 ? 0 : kFirstEdge * std::pow(10, static_cast<double>(bin - 1) / kBinsInDecade);
}

void Histogram::add(double seconds) {
  const double bin = seconds >= kFirstEdge ? 1 + kBinsInDecade * std::log10(seconds / kFirstEdge) : 0;
  ++counts_[static_cast<std::size_t>(std::min(bin, kBins - 1.0))];
  ++total_;
  largest_ = std::max(largest_, seconds);
}

std::optional<double> Histogram::quantile(double share) const {
  double wanted = share * static_cast<double>(total_);
  for (std::size_t bin = 0; bin < kBins; ++bin) {
    const auto count = static_cast<double>(counts_[bin]);
    if (count > 0 && wanted <= count) return std::lerp(lower_edge(bin), lower_edge(bin + 1), wanted / count);
    wanted -= count;
  }
  return std::nullopt;
}

Timing summarise_timing(const Histogram& lateness, const Histogram& latency, const Stall& stall) {
  Timing timing{.lateness_p50 = lateness.quantile(0.5),
                .lateness_p99 = lateness.quantile(0.99),
                .lateness_max = lateness.largest(),
                .latency_p50 = latency.quantile(0.5),
                .latency_p99 = latency.quantile(0.99),
                .stall = stall};
  for (std::size_t bin = 0; bin < Histogram::kBins; ++bin) {
    if (lateness.count(bin) + latency.count(bin) == 0) continue;
    timing.histogram.push_back({Histogram::lower_edge(bin), Histogram::lower_edge(bin + 1),
                                lateness.count(bin), latency.count(bin)});
  }
  return timing;
}

void judge_fidelity(const Plan& plan, Outcome& outcome) {
  if (outcome.is_exact()) return;  // its twin tells whether any of this did harm
  const Metrics& metrics = outcome.metrics;
  const Timing& timing = *outcome.timing;
  // Up to convergence, where the agents are busiest and being late matters most.
  const bool converged = metrics.t_con && *metrics.n_e > 0;
  const double broadcasts = std::max(static_cast<double>(converged ? *metrics.n_e : metrics.broadcasts), 1.0);
  const double span = converged ? *metrics.t_con : metrics.end;
  const double interval = span * std::min(plan.agents() / broadcasts, 1.0);
  const double lateness = timing.lateness_p99.value_or(0);
  const double latency = timing.latency_p99.value_or(0);
  if (interval > 0 && std::max(lateness, latency) * timing.speed > kTolerableDelay * interval) {
    outcome.warnings.push_back(
        {"machine_slow",
         fmt::format(
             "the machine could not keep up: at the 99th percentile, timer lateness was {:.3g} ms and "
             "packet latency {:.3g} ms, "
             "with {:.3g} ms of real time between an agent's broadcasts; use --speed {:g}, or fewer "
             "agents on each host",
             1e3 * lateness, 1e3 * latency, 1e3 * interval / timing.speed,
             speed_that_would_do(plan, timing,
                                 kTolerableDelay * interval / std::max(lateness, latency) / 2))});
  }
  if (timing.stall.seconds > kShortestStall) {
    outcome.warnings.push_back(
        {"agent_stalled", fmt::format("agent '{}' stood still: its worst lateness was {:.3g} s of real time; "
                                      "it was stopped, or its host was overloaded",
                                      plan.network.names[timing.stall.agent], timing.stall.seconds)});
  }
  if (outcome.complete && !plan.has_kills() && outcome.lost_in_transit > 0) {
    outcome.warnings.push_back(
        {"packets_lost", fmt::format("the real network or a full socket buffer lost {} of {} packets",
                                     outcome.lost_in_transit, outcome.total().sent)});
  }
}

void compare_with_twin(const Plan& plan, Outcome& outcome, const Outcome& twin) {
  if (!twin.complete) return;
  if (outcome.is_exact()) return compare_events(plan, outcome, twin);
  compare_figures(plan, outcome, twin);
  const auto differs = std::ranges::find(outcome.warnings, "twin_differs", &Warning::code);
  if (differs != outcome.warnings.end() && !obstacle_to_exactness(plan))
    differs->text += ". `run --exact` cures this";
}

}  // namespace entrain::live
