#include "coordinator/analysis/jumps.hpp"

#include <algorithm>
#include <cmath>

namespace entrain::analysis {
namespace {

// An agent that averages its neighbours' clocks takes only a share of its gap to a newcomer in one step.
constexpr double kLeastShare = 0.02;
// An agent that starts within this many seconds of the very first may be starting together with it.
constexpr double kStartUp = 60;

double believed(const Trajectory& state) {
  return state.clock + state.owed;
}

double believed(const StateRecord& record, TrueTime time) {
  return believed(record.trajectory) + record.rate * record.trajectory.value * (time - record.time);
}

}  // namespace

Jumps::Jumps(const Plan& plan, const Population& population, const Clocks& clocks,
             const ClockHistory& history, Breaches& breaches)
    : plan_(plan),
      population_(population),
      clocks_(clocks),
      history_(history),
      breaches_(breaches),
      may_jump_(plan.problem == Problem::clock &&
                (!plan.algorithm->smooth_clock || plan.law.fast_start.seconds > 0 ||
                 plan.virtual_clock == VirtualClock::paper)) {}

void Jumps::on_birth(AgentIndex agent, const StateRecord& record) {
  newcomers_.erase(agent);
  if (record.time <= TrueTime{0} || keepers_ == 0 || population_.rule() != ClockRule::steered) {
    if (keepers_++ == 0) founded_ = record.time;
    return;
  }
  const double band = plan_.output.clock_band > 0 ? plan_.output.clock_band
                                                  : std::max(kDefaultBand, plan_.accuracy().value_or(0));
  usual_ = std::min(usual_, history_.usual());
  newcomers_[agent] = {record, std::max({band, 10 * usual_, clocks_.noise()})};
}

// When the last agent with the network's time dies, the newcomers' time is all that there is.
void Jumps::on_death(AgentIndex agent) {
  if (newcomers_.contains(agent) || --keepers_ > 0) return;
  while (!newcomers_.empty()) admit(newcomers_.begin()->first);
}

void Jumps::admit(AgentIndex newcomer) {
  newcomers_.erase(newcomer);
  if (population_.alive(newcomer)) ++keepers_;
}

void Jumps::watch(AgentIndex agent, const StateRecord& record) {
  if (record.rate == 0 || !population_.alive(agent) || plan_.problem != Problem::clock) return;
  const Trajectory before = population_.trajectory(agent, record.time);
  if (record.time.seconds >= plan_.output.measure_from) measure_step(agent, record, before);
  if (plan_.algorithm->library && !fall_) look_for_fall(agent, record, before);
  if (newcomers_.empty()) return;
  if (newcomers_.contains(agent)) return follow_newcomer(agent, record);
  compare_with_newcomers(agent, record, before);
}

void Jumps::measure_step(AgentIndex agent, const StateRecord& record, const Trajectory& before) {
  const double after = record.trajectory.virtual_time(population_.rule());
  const double step = std::abs(after - before.virtual_time(population_.rule()));
  // A slew that begins at a whole tick shows as a step of less than a tick.
  const double blur = kInstant + kRounding * std::max(std::abs(after), record.time.seconds) +
                      (plan_.algorithm->smooth_clock ? plan_.resolution[agent] : 0);
  if (step <= std::max(largest_, blur) || clocks_.in_grace(agent, record.time)) return;
  largest_ = step;
  breaches_.observe("clock_jump", record.time, {step, agent, agent});
}

// If all agents' times fall together, as at a forgotten wrap, the error between them shows nothing.
void Jumps::look_for_fall(AgentIndex agent, const StateRecord& record, const Trajectory& before) {
  constexpr double kLargestCorrection = 60;  // seconds, or a quarter of the counter's turn if that is less
  const double fall = before.clock - record.trajectory.clock + (record.trajectory.step - before.step);
  if (fall > std::min(kLargestCorrection, 0x1p30 * firmware_tick(plan_.resolution[agent])))
    fall_ = {record.time, agent, fall};
}

void Jumps::follow_newcomer(AgentIndex agent, const StateRecord& record) {
  Newcomer& newcomer = newcomers_.at(agent);
  newcomer.record = record;
  for (const LinkIndex link : plan_.network.links_of(agent)) {
    const AgentIndex other = plan_.network.sender[link];
    if (!population_.alive(other) || newcomers_.contains(other)) continue;
    const double gap = believed(population_.trajectory(other, record.time)) - believed(record.trajectory);
    if (std::abs(gap) <= newcomer.far) return admit(agent);
  }
}

void Jumps::compare_with_newcomers(AgentIndex agent, const StateRecord& record, const Trajectory& before) {
  // A `step` in the timeline is nobody's choice.
  const double step = believed(record.trajectory) - believed(before) - (record.trajectory.step - before.step);
  for (const LinkIndex link : plan_.network.links_of(agent)) {
    const AgentIndex other = plan_.network.sender[link];
    const auto found = newcomers_.find(other);
    if (found == newcomers_.end()) continue;
    const auto& [latest, far] = found->second;
    const double gap = believed(latest, record.time) - believed(before);
    const TrueTime started = clocks_.restarted_at(other);
    const bool had_time = started - founded_ > std::min(kStartUp, record.time - started);
    if (!time_jump_ && had_time && std::abs(step) > far && step / gap > kLeastShare && step / gap < 2)
      time_jump_ = {record.time, agent, other, started, gap};
    if (std::abs(gap - step) <= far) admit(other);
  }
}

}  // namespace entrain::analysis
