#include "coordinator/live/fidelity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/live/live.hpp"
#include "coordinator/results/run_writer.hpp"

namespace entrain::live {
namespace {

constexpr double kFirstEdge = 1e-6;
constexpr double kBinsInDecade = 20;
constexpr double kTolerableDelay = 0.05;  // of the time between an agent's broadcasts
constexpr double kTolerableStraying = 0.03;
constexpr double kShortestStall = 0.5;  // real seconds; a busy machine has shorter ones all the time

double lower_edge(std::size_t bin) {
  return bin == 0 ? 0 : kFirstEdge * std::pow(10, static_cast<double>(bin - 1) / kBinsInDecade);
}

std::optional<double> quantile(const Histogram& histogram, double share) {
  double wanted = share * static_cast<double>(histogram.total);
  for (std::size_t bin = 0; bin < Histogram::kBins; ++bin) {
    const auto count = static_cast<double>(histogram.counts[bin]);
    if (count > 0 && wanted <= count) return std::lerp(lower_edge(bin), lower_edge(bin + 1), wanted / count);
    wanted -= count;
  }
  return std::nullopt;
}

// Compares the clocks' errors. The host's own jitter usually adds to the real one. A real error that is much
// smaller is as suspect, since the two runs cannot both show what the design does.
void compare_clocks(Outcome& outcome, const Outcome& twin) {
  constexpr double kTolerableFactor = 1.5;
  const std::optional<ClockFigures>& real = outcome.metrics.clocks;
  const std::optional<ClockFigures>& simulated = twin.metrics.clocks;
  if (!outcome.complete || !real || !simulated) return;
  const auto [smaller, larger] = std::minmax(real->error.mean, simulated->error.mean);
  if (larger <= kTolerableFactor * smaller) return;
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

// Returns a round speed below both `speed` and that of the run. On a shared channel, news of a frame is then
// usually in time and seldom far late.
double speed_that_would_do(const Plan& plan, const Timing& timing, double speed = kNever) {
  if (plan.air && timing.latency_p50 && timing.latency_p99)
    speed =
        std::min(speed, notice_of(*plan.air) / std::max(2 * *timing.latency_p50, *timing.latency_p99 / 4));
  speed = std::min(speed, timing.speed / 2);
  const double decade = std::pow(10, std::floor(std::log10(speed)));
  return std::floor(speed / decade) * decade;
}

// A few late announcements do no harm, and delivery may differ by chance. So this warns only if most are
// late, or if some are late and delivery differs too.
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
           "here and {:.3f} in the simulated twin; use --exact, or --speed {:g}",
           1e6 * notice, 1e6 * slowest * timing.speed, real, simulated, speed_that_would_do(plan, timing))});
}

void compare_figures(const Plan& plan, Outcome& outcome, const Outcome& twin) {
  if (plan.air && outcome.timing) compare_channels(plan, *plan.air, *outcome.timing, outcome, twin);
  // When rates are as close as crystals' are, noise decides t_con, so the clocks' errors are compared
  // instead.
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

// The same agent's nth event in the run and in its twin. Either may be missing, but not both.
struct Difference {
  const Event* real = nullptr;
  const Event* twin = nullptr;

  [[nodiscard]] const Event& earlier() const {
    return twin == nullptr || (real != nullptr && real->time < twin->time) ? *real : *twin;
  }
};

bool is_same(const Event& one, const Event& other) {
  const auto near = [](double a, double b) {
    return std::abs(a - b) <= kInstant * std::max(1.0, std::abs(a));
  };
  return std::abs(one.time - other.time) <= kInstant && one.cause == other.cause &&
         near(one.value, other.value) && near(one.local_time, other.local_time);
}

std::optional<Difference> first_difference(AgentIndex agents, const std::vector<Event>& real,
                                           const std::vector<Event>& twin) {
  std::vector<std::vector<Difference>> by_agent(agents);
  for (const Event& event : real) by_agent[event.agent].push_back({&event});
  std::vector<std::size_t> counts(agents);
  for (const Event& event : twin) {
    std::vector<Difference>& pairs = by_agent[event.agent];
    if (pairs.size() == counts[event.agent]) pairs.emplace_back();
    pairs[counts[event.agent]++].twin = &event;
  }
  std::optional<Difference> first;
  for (const std::vector<Difference>& pairs : by_agent) {
    const auto found = std::ranges::find_if(pairs, [](const Difference& pair) {
      return pair.real == nullptr || pair.twin == nullptr || !is_same(*pair.real, *pair.twin);
    });
    if (found != pairs.end() && (!first || found->earlier().time < first->earlier().time)) first = *found;
  }
  return first;
}

std::string told(const Event* event) {
  if (event == nullptr) return "missing";
  return fmt::format("at {:.9f} s ({}, value {:.12g})", event->time.seconds, results::name_of(event->cause),
                     event->value);
}

// With a factor of two to spare, the longest wait of this run would have fitted into the shortest delay.
std::string remedy(const Plan& plan, const Outcome& outcome) {
  const Timing& timing = *outcome.timing;
  if (timing.lockstep)
    return "In lockstep the machine cannot be the cause; the agents probably do not repeat themselves";
  const double wait = timing.stall.seconds + timing.clock_uncertainty;
  const double speed = speed_that_would_do(plan, timing, plan.shortest_delay() / (2 * wait));
  if (const std::uint64_t overdue = outcome.total().overdue; overdue > 0) {
    return fmt::format(
        "timing.overdue is {}: this machine was up to {:.1f} ms late, and the links hide {:.3g} ms; use "
        "--speed {:g}",
        overdue, 1e3 * wait, 1e3 * plan.shortest_delay() / timing.speed, speed);
  }
  if (outcome.lost_in_transit > 0) {
    return fmt::format(
        "{} packets reached no process, because the network lost them or a restart took too long; use "
        "--speed {:g}",
        outcome.lost_in_transit, speed);
  }
  return "No packet was overdue, so speed is not the cause; the agents probably do not repeat themselves";
}

// For an exact run: sets `identical`, and warns if that is false.
void compare_events(const Plan& plan, Outcome& outcome, const Outcome& twin) {
  const std::optional<Difference> first =
      first_difference(plan.agents(), outcome.metrics.events, twin.metrics.events);
  outcome.identical = !first;
  if (!first) return;
  outcome.warnings.push_back(
      {"twin_differs", fmt::format("the run is not exact. The first event that differs is broadcast {} of "
                                   "agent '{}': {} here, and {} in the twin. {}",
                                   first->earlier().sequence, plan.network.names[first->earlier().agent],
                                   told(first->real), told(first->twin), remedy(plan, outcome))});
}

}  // namespace

std::optional<std::string> obstacle_to_exactness(const Plan& plan) {
  if (plan.air) {
    return "on a shared radio.channel, agents sense one another's frames at once, so without lockstep there "
           "is no delay to hide this machine's lateness behind; use independent links, or leave --exact out";
  }
  if (plan.shortest_delay() > kInstant) return std::nullopt;
  return "without lockstep, --exact hides this machine's lateness behind the links' delay, and some packets "
         "here have none; give every link a delay above the reach of its jitter, such as links: {delay: 3ms}";
}

void Histogram::add(double seconds) {
  const double bin = seconds >= kFirstEdge ? 1 + kBinsInDecade * std::log10(seconds / kFirstEdge) : 0;
  ++counts[static_cast<std::size_t>(std::min(bin, kBins - 1.0))];
  ++total;
  largest = std::max(largest, seconds);
}

Timing summarise_timing(const Histogram& lateness, const Histogram& latency, const Stall& stall) {
  Timing timing{.lateness_p50 = quantile(lateness, 0.5),
                .lateness_p99 = quantile(lateness, 0.99),
                .lateness_max = lateness.total > 0 ? std::optional(lateness.largest) : std::nullopt,
                .latency_p50 = quantile(latency, 0.5),
                .latency_p99 = quantile(latency, 0.99),
                .stall = stall};
  for (std::size_t bin = 0; bin < Histogram::kBins; ++bin) {
    if (lateness.counts[bin] + latency.counts[bin] == 0) continue;
    timing.histogram.push_back(
        {lower_edge(bin), lower_edge(bin + 1), lateness.counts[bin], latency.counts[bin]});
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
  // A run that failed before any agent sent twice has no time between broadcasts to judge by.
  const bool has_pace = interval > 0 && (outcome.complete || metrics.broadcasts > plan.agents());
  if (has_pace && std::max(lateness, latency) * timing.speed > kTolerableDelay * interval) {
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
  if (differs != outcome.warnings.end()) differs->text += ". `run --exact` cures this";
}

}  // namespace entrain::live
