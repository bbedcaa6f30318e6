// Warnings about the agents' values. In the clock problem, those are the rates of the virtual clocks.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/verdict/checks.hpp"

namespace entrain::checks {
namespace {

constexpr double kMovedShare = 5e-4;  // of the inputs' range; a delay of 2 ms moves the average by less
// Rates are learnt from noisy timestamps, so oscillators that are closer than this are taken to span it.
constexpr double kNarrowestRates = 20e-6;
constexpr double kRoundingShare = 1e-12;
constexpr double kDivergedFactor = 10;

// Agents agree when their gaps are about a tenth of the first ones. Some keys let larger gaps stand for ever.
std::optional<std::string> coarse_key(const Plan& plan, const Metrics& metrics) {
  const auto highest = [&](const char* name) { return std::ranges::max(plan.parameters.at(name).values); };
  std::vector<std::pair<const char*, double>> gaps = {{"protocol.tolerance", plan.law.protocol.tolerance}};
  if (plan.law.name == "decaying") {
    const double decay = std::ranges::min(plan.parameters.at("decay").values);
    gaps.insert(gaps.end(), {{"trigger.c0", highest("c0")},
                             {"trigger.c1", highest("c1") * std::exp(-decay * metrics.end)}});
  }
  const auto [key, gap] = std::ranges::max(gaps, {}, &std::pair<const char*, double>::second);
  if (gap <= metrics.initial_spread / 50) return std::nullopt;
  return fmt::format("{} lets errors of {:.3g} stand, and the {} began only {:.3g} apart; lower it", key, gap,
                     plan.problem == Problem::clock ? "rates" : "values", metrics.initial_spread);
}

// A timeline entry may well disturb the agents, and so may lost packets early on.
Found disagreement(const Plan& plan, const Metrics& metrics) {
  const std::optional<std::string> cause = coarse_key(plan, metrics);
  if (!metrics.t_con || !metrics.t_con_v1) {
    return Warning{"unsettled",
                   fmt::format("the Lyapunov function did not fall to 1% within {:g} s, so the "
                               "agents have not agreed; {}",
                               metrics.end, cause.value_or("if nothing else is wrong, raise duration"))};
  }
  if (!metrics.left_agreement) {
    if (metrics.t_settle) return std::nullopt;
    return Warning{
        "unsettled",
        fmt::format("the agents agreed only at {:.4g} s of {:g}, too late to tell whether that lasts; {}",
                    *metrics.t_con_v1, metrics.end, cause.value_or("raise duration"))};
  }
  const double left = *metrics.left_agreement;
  const bool provoked = !plan.timeline.empty() && plan.timeline.front().time.seconds <= left + kInstant;
  if (metrics.t_settle && (provoked || left < metrics.end / 2)) return std::nullopt;
  return Warning{
      "left_agreement",
      fmt::format(
          "the agents agreed at {:.4g} s but left agreement again, last at {:.4g} s, and {}{}",
          *metrics.t_con_v1, left,
          metrics.t_settle ? fmt::format("settled only at {:.4g} s", *metrics.t_settle) : "never settled",
          cause ? "; " + *cause : "")};
}

std::string why_moved(const Plan& plan, const Outcome& outcome) {
  if (plan.has_kills()) return "a killed agent takes its share with it";
  if (const std::optional<std::string> link = dead_link(plan))
    return *link + " delivers nothing at the end, and what it loses cannot be made good";
  const auto ends_paused = [](const auto& entry) { return entry.second.back().ends_paused(); };
  if (std::ranges::any_of(plan.eventful_lives, ends_paused))
    return "an agent that never resumes keeps its share";
  if (!plan.weight_changes.empty())
    return "the timeline changes weights, which keeps the average only if they stay balanced and no packet "
           "is late or lost";
  if (!plan.algorithm->keeps_sum) return "the algorithm does not keep it on these links";
  if (plan.has_changing_rates()) return "each value counts by its clock's rate, and those changed";
  const double delay = plan.longest_delay() + plan.channel_delay();
  const std::string late =
      fmt::format("a delay of {:.3g} s is long for the weights; lower topology.gain or links.delay", delay);
  const Tally total = outcome.total();
  if (delay > 0 && total.dropped + total.stale + total.timeouts == 0 && !plan.movement)
    return "nothing was lost, but " + late;
  std::string lost = "repair had not finished; raise duration";
  if (plan.network.is_measured())
    lost = "repair needs every link to deliver, and some in the trace hardly do";
  if (plan.movement)
    lost = "between agents that move, repair cannot make up for all that loss, pauses or partitions cost";
  if (!plan.law.protocol.repair) lost = "protocol.repair undoes what lost packets do to it";
  // The average moves by up to the delay times the speed at which the values first move.
  const bool delay_matters = delay * plan.degree(0) > 4 * kMovedShare;
  return delay_matters ? lost + ". It may also be that " + late : lost;
}

}  // namespace

// The margin is for noise and rounding. A root that takes over keeps the rate that it had learnt, with its
// error.
Interval allowed_range(const Plan& plan, const Metrics& metrics) {
  constexpr double kLearningTime = 30;  // seconds
  const Interval& inputs = metrics.inputs;
  const bool clocks = plan.problem == Problem::clock;
  const double narrowest = clocks ? kNarrowestRates * inputs.high : 0;
  const double learnt = clocks && (metrics.had_root || !plan.algorithm->keeps_sum)
                            ? 1e-6 + metrics.course.noise / kLearningTime
                            : 0;
  const double margin = std::max({(narrowest - inputs.width()) / 2, learnt, kRoundingShare * inputs.size()});
  return {inputs.low - margin, inputs.high + margin};
}

Found diverged(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  // Noise alone can take rates far outside a range of some ppm, but not that far.
  const double scale = std::max(metrics.inputs.width() + 2 * kRoundingShare * metrics.inputs.size(),
                                plan.problem == Problem::clock ? metrics.inputs.high / 100 : 0);
  if (!metrics.final_spread || *metrics.final_spread <= 10 * scale) return std::nullopt;
  // Noise or a disturbance may rightly keep such agents further apart than they began. They diverge only if
  // V1 ends far above its mean over the run, as it does after it has grown exponentially.
  const double mean_v1 = metrics.h2 / 2 / metrics.end;
  if (!plan.algorithm->keeps_average && (metrics.t_settle || !(metrics.final_v1 > kDivergedFactor * mean_v1)))
    return std::nullopt;
  return Warning{"diverged",
                 plan.algorithm->uses_law
                     ? "the agents diverged; lower the weights, the delay or the time between broadcasts"
                     : "the agents diverged"};
}

Found not_settled(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  if (!metrics.final_mean) return Warning{"unsettled", "no agent is alive at the end"};
  if (plan.output.target) return std::nullopt;  // the tracking error says how well such a run went
  if (plan.problem != Problem::clock) return disagreement(plan, metrics);
  // Oscillators that start all but equal leave less to agree on than the noise in their timestamps.
  if (metrics.initial_spread < kNarrowestRates && *metrics.final_spread < kNarrowestRates / 10)
    return std::nullopt;
  // A clock protocol corrects the time itself, and its rates may stay noisy while its clocks are well.
  if (!plan.algorithm->uses_law &&
      (metrics.t_con || metrics.course.settle || !clocks_unsteady(plan, outcome)))
    return std::nullopt;
  return disagreement(plan, metrics);
}

Found out_of_range(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  // A root may be the fastest of all, and its followers' noise lies on both sides of it.
  const bool noisy = !metrics.roots.empty() || (plan.problem == Problem::clock && !plan.algorithm->uses_law);
  const double margin = noisy ? metrics.final_spread.value_or(0) : 0;
  // A vector may have velocities in it, which carry its positions anywhere.
  if (!metrics.final_mean || plan.is_vector() || !plan.algorithm->keeps_average ||
      allowed_range(plan, metrics).distance(*metrics.final_mean) <= margin)
    return std::nullopt;
  const bool clocks = plan.problem == Problem::clock;
  return Warning{
      "out_of_range",
      fmt::format("the common {} {:.9g} lies outside the {}, which span {:.9g} to {:.9g}",
                  clocks ? "rate" : "value", *metrics.final_mean,
                  clocks ? "oscillators' rates" : "initial values", metrics.inputs.low, metrics.inputs.high)};
}

Found average_moved(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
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
                                              *metrics.final_limit, why_moved(plan, outcome))};
}

}  // namespace entrain::checks
