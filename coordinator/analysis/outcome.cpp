#include "coordinator/analysis/outcome.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "coordinator/scenario/figures.hpp"

namespace entrain {
namespace {

double seconds_alive(const Plan& plan, AgentIndex agent, double end) {
  double seconds = 0;
  for (const Life& life : plan.lives(agent)) {
    const double until = life.ends_in_kill() ? std::min(life.faults.back().time.seconds, end) : end;
    seconds += std::max(until - life.start.seconds, 0.0);
  }
  return seconds;
}

// Nothing settles during a partition or a pause, so a run recovers if it does so after its last entry.
std::optional<double> after_last_entry(const std::vector<std::optional<double>>& times) {
  return times.empty() ? std::nullopt : times.back();
}

}  // namespace

Tally Outcome::total() const {
  Tally sum;
  for (const Tally& tally : tallies) sum += tally;
  sum.dropped += lost_in_transit;
  return sum;
}

double idle_energy(const Plan& plan, AgentIndex agent, double end) {
  return plan.idle_power > 0 ? plan.idle_power * seconds_alive(plan, agent, end) : 0;
}

std::optional<double> lifetime(const Plan& plan, const Outcome& outcome, AgentIndex agent) {
  if (!plan.battery) return std::nullopt;
  const double spent = outcome.tallies[agent].energy + idle_energy(plan, agent, outcome.metrics.end);
  if (spent <= 0) return std::nullopt;
  const double stored = *plan.battery * 3.6 * plan.radio.voltage;  // 1 mAh is 3.6 coulombs
  return stored / spent * seconds_alive(plan, agent, outcome.metrics.end);
}

std::vector<Figure> figures(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  const Tally total = outcome.total();
  const double limit = plan.limit();
  double idle = 0;
  std::optional<double> shortest_life;
  for (AgentIndex agent = 0; agent < outcome.tallies.size(); ++agent) {
    idle += idle_energy(plan, agent, metrics.end);
    const std::optional<double> life = lifetime(plan, outcome, agent);
    if (life && (!shortest_life || *life < *shortest_life)) shortest_life = life;
  }

  std::vector<Figure> result;
  const auto add = [&](std::optional<double> value, bool is_count = false) {
    result.push_back(
        {kFigureNames.at(result.size()), value && std::isfinite(*value) ? value : std::nullopt, is_count});
  };
  const auto add_count = [&](std::optional<std::uint64_t> count) {
    add(count ? std::optional(static_cast<double>(*count)) : std::nullopt, true);
  };
  add(metrics.t_con);
  add(metrics.t_con_v1);
  add_count(metrics.n_e);
  add_count(metrics.n_e_v1);
  add(metrics.h2);
  add(metrics.energy_paper);
  add(total.energy);
  add(idle);
  add(shortest_life);
  add(limit);
  add_count(metrics.broadcasts);
  add(metrics.final_mean);
  add(metrics.final_mean ? std::optional(std::abs(*metrics.final_mean - limit)) : std::nullopt);
  add(metrics.final_spread);
  add(metrics.clock_spread);
  add(after_last_entry(metrics.recovery));
  add(after_last_entry(metrics.clock_recovery));
  for (const std::uint64_t count :
       {total.sent, total.duplicated, total.delivered, total.dropped, total.rejected()}) {
    add_count(count);
  }
  if (const std::optional<Timing>& timing = outcome.timing) {
    for (const auto& value :
         {timing->startup, timing->lateness_p50, timing->lateness_p99, timing->latency_p50,
          timing->latency_p99, std::optional(timing->clock_uncertainty)}) {
      add(value);
    }
  }
  return result;
}

std::vector<Verdict> judge(const Plan& plan, const Outcome& outcome) {
  if (plan.expectations.empty()) return {};
  const std::vector<Figure> all = figures(plan, outcome);
  std::vector<Verdict> verdicts;
  for (const Expectation& expectation : plan.expectations) {
    const auto figure = std::ranges::find(all, expectation.field, &Figure::name);
    if (figure == all.end()) continue;
    verdicts.push_back({expectation, figure->value, figure->value && *figure->value <= expectation.bound});
  }
  return verdicts;
}

std::vector<std::string> all_warnings(const Plan& plan, const Outcome& outcome) {
  std::vector<std::string> warnings = plan.warnings;
  warnings.insert(warnings.end(), outcome.warnings.begin(), outcome.warnings.end());
  const Metrics& metrics = outcome.metrics;
  double largest = 0;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    largest = std::max(largest, std::abs(plan.initial[agent]) * std::max(plan.rate[agent], 1.0));
  }
  if (metrics.final_spread.value_or(0) > 1000 * largest) {
    warnings.emplace_back("the agents diverged; lower the weights, the delay or the time between broadcasts");
  } else if (outcome.complete && !metrics.t_con) {
    warnings.push_back(fmt::format("the Lyapunov function did not fall to 1% within {:g} s", metrics.end));
  }
  if (metrics.rebroadcasts > 5 * (metrics.broadcasts - metrics.rebroadcasts)) {
    warnings.push_back(
        fmt::format("{} of {} broadcasts were rebroadcasts, which flood a large network; lower "
                    "trigger.window or protocol.max_rebroadcasts",
                    metrics.rebroadcasts, metrics.broadcasts));
  }
  return warnings;
}

}  // namespace entrain
