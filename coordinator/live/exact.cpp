#include "coordinator/live/exact.hpp"

#include <fmt/format.h>

#include "coordinator/live/fidelity.hpp"
#include "coordinator/results/run_writer.hpp"

namespace entrain::live {
namespace {

// One agent's event of some number, in both runs. One of them may have none.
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

}  // namespace

std::optional<std::string> obstacle_to_exactness(const Plan& plan) {
  if (plan.air) {
    return "--exact: on a shared radio.channel, agents sense one another's frames at once, so there is no "
           "delay to hide this machine's lateness behind; use independent links, or leave --exact out";
  }
  if (plan.shortest_delay() > kInstant) return std::nullopt;
  return "--exact hides this machine's lateness behind the links' delay, and some packets here have none; "
         "give every link a delay above the reach of its jitter, such as links: {delay: 3ms}";
}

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

}  // namespace entrain::live
