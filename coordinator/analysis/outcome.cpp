#include "coordinator/analysis/outcome.hpp"

#include <algorithm>
#include <cmath>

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

void set_clock_figures(const ClockFigures& clocks, Figures& result) {
  result.set("clock_error.mean", clocks.error.mean);
  result.set("clock_error.p99", clocks.error.p99);
  result.set("clock_error.max", clocks.error.max);
  result.set("neighbour_error.mean", clocks.neighbour_error.mean);
  result.set("neighbour_error.p99", clocks.neighbour_error.p99);
  result.set("neighbour_error.max", clocks.neighbour_error.max);
  result.set("clock_drift", 1e6 * (clocks.rate - 1));
  result.set("clock_jump", clocks.jump);
  if (!clocks.leader_error) return;
  result.set("leader_error.mean", clocks.leader_error->mean);
  result.set("leader_error.p99", clocks.leader_error->p99);
  result.set("leader_error.max", clocks.leader_error->max);
}

void set_radio_figures(const RadioTally& radios, Figures& result) {
  result.set("packets.collided", radios.collided);
  result.set("packets.channel_busy", radios.channel_busy);
  const auto& [asleep, listening, receiving, sending] = radios.seconds;
  const double on = listening + receiving + sending;
  if (on + asleep > 0) result.set("radio_on", on / (on + asleep));
}

void set_timing_figures(const Timing& timing, Figures& result) {
  result.set("timing.startup", timing.startup);
  result.set("timing.lateness_p50", timing.lateness_p50);
  result.set("timing.lateness_p99", timing.lateness_p99);
  result.set("timing.lateness_max", timing.lateness_max);
  result.set("timing.latency_p50", timing.latency_p50);
  result.set("timing.latency_p99", timing.latency_p99);
  result.set("timing.clock_uncertainty", timing.clock_uncertainty);
}

}  // namespace

Tally Outcome::total() const {
  Tally sum;
  for (const Tally& tally : tallies) sum += tally;
  sum.dropped += lost_in_transit;
  return sum;
}

RadioTally Outcome::radio_total() const {
  RadioTally sum;
  for (const RadioTally& radio : radios) sum += radio;
  return sum;
}

double idle_energy(const Plan& plan, AgentIndex agent, double end) {
  return plan.idle_power > 0 ? plan.idle_power * seconds_alive(plan, agent, end) : 0;
}

std::optional<double> lifetime(const Plan& plan, const Outcome& outcome, AgentIndex agent) {
  if (plan.battery[agent] == kNever) return std::nullopt;
  const double spent = outcome.tallies[agent].energy + idle_energy(plan, agent, outcome.metrics.end);
  if (spent <= 0) return std::nullopt;
  const double stored = plan.battery[agent] * 3.6 * plan.radio.voltage;  // 1 mAh is 3.6 coulombs
  return stored / spent * seconds_alive(plan, agent, outcome.metrics.end);
}

std::optional<AgentIndex> first_empty(const Plan& plan, const Outcome& outcome) {
  std::optional<AgentIndex> first;
  double shortest = kNever;
  for (AgentIndex agent = 0; agent < outcome.tallies.size(); ++agent) {
    const double life = lifetime(plan, outcome, agent).value_or(kNever);
    if (life >= shortest || plan.lives(agent).back().is_over({outcome.metrics.end})) continue;
    shortest = life;
    first = agent;
  }
  return first;
}

Figures figures(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  const Tally total = outcome.total();
  const std::optional<double> limit = plan.limit();
  double idle = 0;
  for (AgentIndex agent = 0; agent < outcome.tallies.size(); ++agent)
    idle += idle_energy(plan, agent, metrics.end);

  Figures result;
  result.set("t_con", metrics.t_con);
  result.set("t_con_v1", metrics.t_con_v1);
  result.set("t_settle", metrics.t_settle);
  result.set("n_e", metrics.n_e);
  result.set("n_e_v1", metrics.n_e_v1);
  result.set("n_settle", metrics.n_settle);
  result.set("h2", metrics.h2);
  result.set("energy_paper", metrics.energy_paper);
  result.set("energy_radio", total.energy);
  result.set("energy_idle", idle);
  if (const std::optional<AgentIndex> first = first_empty(plan, outcome))
    result.set("lifetime", lifetime(plan, outcome, *first));
  result.set("limit", limit);
  result.set("broadcasts", metrics.broadcasts);
  result.set("messages_per_hour",
             3600 * static_cast<double>(metrics.broadcasts) / plan.agents() / metrics.end);
  result.set("timeouts", total.timeouts);
  if (plan.has_one_value()) result.set("final_mean", metrics.final_mean);
  if (metrics.final_mean && limit) result.set("final_error", std::abs(*metrics.final_mean - *limit));
  result.set("final_spread", metrics.final_spread);
  result.set("clock_spread", metrics.clock_spread);
  result.set("recovery", after_last_entry(metrics.recovery));
  result.set("clock_recovery", after_last_entry(metrics.clock_recovery));
  result.set("clock_settle", metrics.course.settle);
  result.set("holdover", metrics.course.holdover);
  result.set("min_gap", metrics.min_gap);
  result.set("packets.sent", total.sent);
  result.set("packets.duplicated", total.duplicated);
  result.set("packets.delivered", total.delivered);
  result.set("packets.dropped", total.dropped);
  result.set("packets.rejected", total.rejected());
  set_radio_figures(outcome.radio_total(), result);
  if (metrics.clocks) set_clock_figures(*metrics.clocks, result);
  if (metrics.tracking_error) {
    result.set("tracking_error.mean", metrics.tracking_error->mean);
    result.set("tracking_error.max", metrics.tracking_error->max);
  }
  if (outcome.timing) set_timing_figures(*outcome.timing, result);
  if (outcome.is_exact()) result.set("timing.overdue", total.overdue);
  return result;
}

}  // namespace entrain
