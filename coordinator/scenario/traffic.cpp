#include "coordinator/scenario/traffic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace entrain {
namespace {

// Broadcasts for each agent and second.
constexpr double kZenoRate = 1e5;
constexpr double kFranticRate = 2e4;
constexpr double kRestlessRate = 400;  // a little under what the default min_interval allows

// Returns how many more broadcasts a run may need at this rate for each agent.
double most_to_come(double rate, bool is_scheduled) {
  if (rate >= kFranticRate) return is_scheduled ? 1e9 : 5e6;
  if (rate >= kRestlessRate && !is_scheduled) return 1e8;
  return kNever;
}

}  // namespace

const PerAgent<double>* asked_period(const Plan& plan) {
  const auto period = plan.parameters.find("period");
  const bool sends_by_it = plan.algorithm->uses_law ? plan.law.period[0] < kNever
                                                    : plan.algorithm->built_in && !plan.algorithm->is_system;
  return sends_by_it && period != plan.parameters.end() ? &period->second : nullptr;
}

Schedule schedule_of(const Plan& plan) {
  const PerAgent<double>* period = asked_period(plan);
  const Protocol& protocol = plan.law.protocol;
  Schedule schedule{.key = "algorithm.period"};
  if (plan.algorithm->uses_law)
    schedule.key =
        period != nullptr && (*period)[0] < protocol.heartbeat ? "trigger.period" : "protocol.heartbeat";
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    double interval = kNever;
    if (period != nullptr) interval = (*period)[agent];
    if (plan.algorithm->uses_law)
      interval = std::max(std::min(plan.law.period[agent], protocol.heartbeat), protocol.min_interval);
    schedule.rate += plan.rate[agent] / std::max(interval, plan.resolution[agent]);
  }
  if (plan.algorithm->measures_delay) schedule.rate *= 2;  // each poll is answered
  return schedule;
}

// With a min_interval a flurry may pass, so it is given longer.
EndlessSending::EndlessSending(const Plan& plan, bool real)
    : plan_(plan),
      stretch_(real || plan.law.protocol.min_interval == 0 ? 100'000 + std::uint64_t{100} * plan.agents()
                                                           : 2'000'000 + std::uint64_t{30} * plan.agents()) {}

std::optional<std::string> EndlessSending::judge(TrueTime now, std::uint64_t broadcasts) {
  const double seconds = now - std::exchange(time_, now);
  const double pace = static_cast<double>(broadcasts - std::exchange(broadcasts_, broadcasts)) / seconds;
  const double rate = pace / plan_.agents();
  if (const double to_come = pace * (plan_.duration - now.seconds);
      plan_.algorithm->library && to_come > most_to_come(rate, false)) {
    return fmt::format(
        "stopped at {:g} s: each agent's firmware sends {:.3g} frames a second, so the run would need {:.2g} "
        "more; it probably answers every frame that it hears, or sets its timer in the past (seed {})",
        now.seconds, rate, to_come, plan_.seed);
  }
  // Any other algorithm's host has a guard of its own.
  if (!plan_.algorithm->uses_law || rate < kRestlessRate) return std::nullopt;
  const double min_interval = plan_.law.protocol.min_interval;
  if (min_interval == 0 && rate >= kZenoRate) {
    return fmt::format(
        "stopped at {:g} s: agents broadcast more than {:g} times a second (Zeno behaviour); set "
        "protocol.min_interval",
        now.seconds, kZenoRate);
  }
  const Schedule schedule = schedule_of(plan_);
  const bool is_scheduled = pace < 2 * schedule.rate;
  const double to_come = pace * (plan_.duration - now.seconds);
  if (to_come <= most_to_come(rate, is_scheduled)) return std::nullopt;
  return fmt::format(
      "stopped at {:g} s: each agent broadcasts {:.3g} times a second, so the run would need {:.2g} more "
      "broadcasts; {}",
      now.seconds, rate, to_come,
      is_scheduled
          ? fmt::format("raise {}, or lower duration", schedule.key)
          : fmt::format("the law fires without end (Zeno behaviour). Raise {}, or raise "
                        "protocol.min_interval, which is {:g} s",
                        plan_.law.formula ? "trigger.threshold" : "the law's threshold", min_interval));
}

}  // namespace entrain
