#include "coordinator/analysis/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace entrain {
namespace {

using Found = std::optional<Warning>;

constexpr double kMovedShare = 5e-4;  // of the inputs' range; a delay of 2 ms moves the average by less
// Rates are learnt from noisy timestamps, so oscillators that are closer than this are taken to span it.
constexpr double kNarrowestRates = 20e-6;
constexpr double kRoundingShare = 1e-12;
constexpr double kOverloadShare = 0.25;  // of the packets

// A common value should lie among the inputs. Returns their range, with a margin for noise and rounding.
Interval allowed(const Plan& plan, const Metrics& metrics) {
  const Interval& inputs = metrics.inputs;
  const double narrowest = plan.problem == Problem::clock ? kNarrowestRates * inputs.high : 0;
  const double margin = std::max((narrowest - inputs.width()) / 2, kRoundingShare * inputs.size());
  return {inputs.low - margin, inputs.high + margin};
}

Found diverged(const Plan& plan, const Metrics& metrics) {
  // Noise alone can take rates far outside a range of some ppm, but not that far.
  const double scale = std::max(allowed(plan, metrics).width(),
                                plan.problem == Problem::clock ? metrics.inputs.high / 100 : 0);
  if (!metrics.final_spread || *metrics.final_spread <= 10 * scale) return std::nullopt;
  return Warning{"diverged",
                 plan.algorithm->uses_law
                     ? "the agents diverged; lower the weights, the delay or the time between broadcasts"
                     : "the agents diverged"};
}

// A timeline entry may well disturb the agents, and so may lost packets early on.
Found not_settled(const Plan& plan, const Metrics& metrics) {
  if (!metrics.final_mean) return Warning{"unsettled", "no agent is alive at the end"};
  // Oscillators that start all but equal leave less to agree on than the noise in their timestamps.
  const bool alike = plan.problem == Problem::clock && metrics.initial_spread < kNarrowestRates;
  if (alike && *metrics.final_spread < kNarrowestRates / 10) return std::nullopt;
  if (!metrics.t_con || !metrics.t_con_v1) {
    return Warning{
        "unsettled",
        fmt::format("the Lyapunov function did not fall to 1% within {:g} s, so the agents have not agreed; "
                    "if nothing else is wrong, raise duration",
                    metrics.end)};
  }
  if (!metrics.left_agreement) {
    if (metrics.t_settle) return std::nullopt;
    return Warning{"unsettled",
                   fmt::format("the agents agreed only at {:.4g} s of {:g}, too late to tell whether "
                               "that lasts; raise duration",
                               *metrics.t_con_v1, metrics.end)};
  }
  const double left = *metrics.left_agreement;
  const bool provoked = !plan.timeline.empty() && plan.timeline.front().time.seconds <= left + kInstant;
  if (metrics.t_settle && (provoked || left < metrics.end / 2)) return std::nullopt;
  return Warning{
      "left_agreement",
      fmt::format(
          "the agents agreed at {:.4g} s but left agreement again, last at {:.4g} s, and {}",
          *metrics.t_con_v1, left,
          metrics.t_settle ? fmt::format("settled only at {:.4g} s", *metrics.t_settle) : "never settled")};
}

Found out_of_range(const Plan& plan, const Metrics& metrics) {
  // A root may be the fastest of all, and its followers' noise lies on both sides of it.
  const double margin = metrics.roots.empty() ? 0 : metrics.final_spread.value_or(0);
  // A vector may have velocities in it, which carry its positions anywhere.
  if (!metrics.final_mean || plan.is_vector() ||
      allowed(plan, metrics).distance(*metrics.final_mean) <= margin)
    return std::nullopt;
  const bool clocks = plan.problem == Problem::clock;
  return Warning{
      "out_of_range",
      fmt::format("the common {} {:.9g} lies outside the {}, which span {:.9g} to {:.9g}",
                  clocks ? "rate" : "value", *metrics.final_mean,
                  clocks ? "oscillators' rates" : "initial values", metrics.inputs.low, metrics.inputs.high)};
}

std::string_view why_moved(const Plan& plan) {
  if (plan.has_kills()) return "a killed agent takes its share with it";
  if (!plan.algorithm->keeps_sum) return "the algorithm does not keep it on these links";
  if (plan.has_changing_rates()) return "each value counts by its clock's rate, and those changed";
  if (!plan.law.protocol.repair) return "protocol.repair undoes what lost packets do to it";
  if (plan.movement)
    return "between agents that move, repair cannot make up for all that loss, pauses or partitions cost";
  if (plan.network.is_measured())
    return "repair needs every link to deliver, and some in the trace hardly do";
  return "repair had not finished, or the delay is long for the weights";
}

Found average_moved(const Plan& plan, const Metrics& metrics) {
  const std::optional<double> expected = plan.limit();
  if (plan.problem != Problem::average || !metrics.final_limit || !expected) return std::nullopt;
  const double limit = *expected;
  const double bound = std::max(kMovedShare * metrics.inputs.width(), kRoundingShare * metrics.inputs.size());
  if (std::abs(*metrics.final_limit - limit) <= bound) return std::nullopt;
  if (!plan.network.leaders.empty()) {
    return Warning{"leaders_missed",
                   fmt::format("the agents end at {:.6g} on average, not at the leaders' {:.6g}; raise "
                               "duration, or keep a leader alive and in reach",
                               *metrics.final_limit, limit)};
  }
  return Warning{"average_moved", fmt::format("the average has moved from {:.6g} to {:.6g}; {}", limit,
                                              *metrics.final_limit, why_moved(plan))};
}

Found clocks_drift_apart(const Plan& plan, const Metrics& metrics) {
  if (!metrics.clocks || !metrics.clocks->error_grows) return std::nullopt;
  return Warning{
      "clocks_drift_apart",
      fmt::format("the clocks are drifting apart: their error grows from {:g} s on, and ends at {:.3g} s",
                  plan.output.measure_from, metrics.clock_spread.value_or(0))};
}

// While clocks close a gap their mean can move by as much, and that is no drift.
Found clocks_drift_away(const Plan& plan, const Metrics& metrics) {
  const std::optional<ClockFigures>& clocks = metrics.clocks;
  if (!clocks || allowed(plan, metrics).distance(clocks->rate) * clocks->span <= clocks->error.max)
    return std::nullopt;
  const auto ppm = [](double rate) { return 1e6 * (rate - 1); };
  return Warning{
      "clocks_drift_away",
      fmt::format("the virtual clocks run at {:+.6g} ppm, away from every oscillator ({:+.6g} to {:+.6g} "
                  "ppm); look for a one-way link whose delay is not protocol.assumed_delay",
                  ppm(clocks->rate), ppm(metrics.inputs.low), ppm(metrics.inputs.high))};
}

Found accuracy_missed(const Plan& plan, const Metrics& metrics) {
  const std::optional<double> accuracy = plan.accuracy();
  if (!accuracy || !metrics.clocks || metrics.clocks->error.p99 <= *accuracy) return std::nullopt;
  return Warning{
      "accuracy_missed",
      fmt::format("the accuracy of {:.3g} s was missed: clock_error.p99 is {:.3g} s from {:g} s on. Jitter, "
                  "many hops, a fault, a network in pieces or the start-up can each cause that",
                  *accuracy, metrics.clocks->error.p99, plan.output.measure_from)};
}

// An agent takes a few broadcasts to find its pace.
Found budget_missed(const Plan& plan, const Metrics& metrics) {
  const double each = static_cast<double>(metrics.broadcasts) / plan.agents();
  if (!plan.law.budget || each <= 1.05 * *plan.law.budget * metrics.end / 3600 + 2) return std::nullopt;
  return Warning{
      "budget_missed",
      fmt::format("the budget of {:.4g} messages an hour was missed: the agents sent {:.4g}. Fewer than "
                  "that are not safe with these weights; lower topology.gain, or raise protocol.heartbeat",
                  *plan.law.budget, 3600 * each / metrics.end)};
}

Found several_roots(const Plan& plan, const Metrics& metrics) {
  const auto is_leader = [&](AgentIndex agent) { return plan.network.is_leader(agent); };
  const bool as_one = std::ranges::all_of(metrics.roots, is_leader) && plan.leaders_agree();
  if (plan.algorithm->deaf_leaders || metrics.roots.size() < 2 || as_one) return std::nullopt;
  return Warning{"several_roots",
                 fmt::format("the run ends with {} roots that need not agree, among them '{}' and '{}'; the "
                             "network is split, has lost pulses, or has leaders that differ",
                             metrics.roots.size(), plan.network.names[metrics.roots[0]],
                             plan.network.names[metrics.roots[1]])};
}

Found flood(const Plan& plan, const Metrics& metrics) {
  if (!plan.algorithm->uses_law || metrics.rebroadcasts <= 5 * (metrics.broadcasts - metrics.rebroadcasts))
    return std::nullopt;
  return Warning{"rebroadcast_flood",
                 fmt::format("{} of {} broadcasts were rebroadcasts, which flood a large network; lower "
                             "trigger.window or protocol.max_rebroadcasts",
                             metrics.rebroadcasts, metrics.broadcasts)};
}

Found battery_empty(const Plan& plan, const Outcome& outcome) {
  const std::optional<AgentIndex> first = first_empty(plan, outcome);
  const double life = first ? lifetime(plan, outcome, *first).value_or(kNever) : kNever;
  if (!first || life >= outcome.metrics.end) return std::nullopt;
  return Warning{"battery_empty",
                 fmt::format("the battery of agent '{}' lasts only {:.3g} s, but the run lets it go on; "
                             "to stop it, kill it in the timeline",
                             plan.network.names[*first], life)};
}

Found overloaded(const Outcome& outcome) {
  const RadioTally radios = outcome.radio_total();
  const std::uint64_t lost = radios.collided + radios.channel_busy;
  if (lost == 0) return std::nullopt;
  const auto sent = static_cast<double>(outcome.total().sent);
  if (static_cast<double>(lost) <= kOverloadShare * sent) return std::nullopt;
  return Warning{
      "channel_overloaded",
      fmt::format("the channel is overloaded: {:.0f}% of the packets collided and {:.0f}% were given up "
                  "unsent; send less often or less at once, or shorten any radio.wake_interval",
                  100 * static_cast<double>(radios.collided) / sent,
                  100 * static_cast<double>(radios.channel_busy) / sent)};
}

}  // namespace

std::vector<Warning> run_warnings(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  std::vector<Warning> warnings = outcome.warnings;
  const auto add = [&](const Found& found) {
    if (found) warnings.push_back(*found);
    return found.has_value();
  };
  // These checks would only repeat that the agents diverged, or that the run is partial.
  if (!add(diverged(plan, metrics)) && outcome.complete) {
    for (const auto check : {not_settled, out_of_range, average_moved, clocks_drift_apart, clocks_drift_away,
                             accuracy_missed, budget_missed, several_roots})
      add(check(plan, metrics));
  }
  add(flood(plan, metrics));
  add(overloaded(outcome));
  add(battery_empty(plan, outcome));
  return warnings;
}

std::vector<Warning> all_warnings(const Plan& plan, const Outcome& outcome) {
  std::vector<Warning> warnings = plan.warnings;
  std::ranges::move(run_warnings(plan, outcome), std::back_inserter(warnings));
  return warnings;
}

}  // namespace entrain
