#include "coordinator/analysis/clocks.hpp"

#include <algorithm>
#include <cmath>

#include "coordinator/analysis/trend.hpp"

namespace entrain::analysis {
namespace {

double noise_of(const Plan& plan) {
  constexpr double kDeviations = 5;  // between the earliest clock and the latest
  const bool noisy = plan.has_random_links() || std::ranges::max(plan.resolution.values) > 0;
  if (plan.problem != Problem::clock || !noisy) return kLeastError;
  double deviation = plan.path_noise().deviation;
  if (plan.link_profiles.size() > 1 || plan.link_profiles[0].size() > 1)
    deviation = std::max(deviation, plan.path_noise({plan.duration}).deviation);
  return std::max(kDeviations * deviation, kLeastError);
}

LocalTime advance_to(Oscillator& oscillator, TrueTime time) {
  while (oscillator.next_change() <= time) oscillator.apply_next_change();
  return oscillator.read(time);
}

}  // namespace

Clocks::Clocks(const Plan& plan, const Population& population)
    : plan_(plan), population_(population), noise_(noise_of(plan)) {
  if (plan.problem == Problem::clock && !plan.network.leaders.empty()) leader_ = plan.network.leaders.front();
}

void Clocks::on_birth(AgentIndex agent, const StateRecord& record) {
  if (record.time > TrueTime{0}) {
    restarts_[agent] = record.time;
    last_grace_ = record.time + plan_.output.grace;
  }
  if (agent != leader_) return;
  leader_start_ = record.trajectory.time;
  dead_leader_.reset();
}

void Clocks::on_death(AgentIndex agent, const StateRecord& record) {
  if (agent != leader_) return;
  dead_leader_offset_ =
      record.trajectory.time - advance_to(dead_leader_.emplace(plan_.oscillator(agent)), record.time);
}

Extremes Clocks::read(TrueTime time) {
  const AgentIndex live = population_.read_clocks(time, clocks_);
  AgentIndex counted = live;
  for (auto restart = restarts_.begin(); time < last_grace_ && restart != restarts_.end(); ++restart) {
    if (!population_.alive(restart->first) || !in_grace(restart->first, time)) continue;
    clocks_[restart->first] = NAN;
    --counted;
  }
  grace_leaves_one_ = counted == 1 && live > 1;
  Extremes found;
  for (AgentIndex agent = 0; agent < clocks_.size(); ++agent) {
    if (clocks_[agent] < found.low || clocks_[agent] > found.high) found.add(agent, clocks_[agent]);
  }
  return found;
}

std::optional<Gap> Clocks::leader_error(const Extremes& clocks, TrueTime time) {
  if (!leader_) return std::nullopt;
  Trajectory own = population_.trajectory(*leader_, time);
  if (dead_leader_) own.time = advance_to(*dead_leader_, time) + dead_leader_offset_;
  own.value = plan_.initial[*leader_];
  own.clock = leader_start_.seconds + own.value * (own.time - leader_start_) + own.step;
  return clocks.gap_to(*leader_, own.virtual_time(population_.rule()));
}

}  // namespace entrain::analysis
