// A run's result in a sentence or two.
#include <fmt/format.h>

#include "coordinator/experiment/steps.hpp"

namespace entrain::experiment {
namespace {

std::string with_prefix(double seconds) {
  if (seconds >= 1 || seconds == 0) return fmt::format("{:.3g} s", seconds);
  if (seconds < 1e-9) return "under 1 ns";
  return seconds >= 1e-3 ? fmt::format("{:.3g} ms", 1e3 * seconds) : fmt::format("{:.3g} µs", 1e6 * seconds);
}

std::string battery_life(const Plan& plan, const Outcome& outcome) {
  const std::optional<AgentIndex> first = first_empty(plan, outcome);
  if (!first) return "";
  const double days = lifetime(plan, outcome, *first).value_or(0) / 86'400;
  return fmt::format(" The battery of agent '{}' runs out first, after {} days.", plan.network.names[*first],
                     days < 100 ? fmt::format("{:.3g}", days) : fmt::format("{:.0f}", days));
}

}  // namespace

std::string verdict_of(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  if (!outcome.complete)
    return fmt::format("The run ended early, at {:.4g} of {:g} s.", metrics.end, plan.duration);
  const char* what = plan.problem == Problem::clock ? "rates" : "values";
  std::string settling = metrics.t_settle
                             ? fmt::format("The {} settled in {:.4g} s, with {} broadcasts.", what,
                                           *metrics.t_settle, *metrics.n_settle)
                             : fmt::format("The {} did not settle within {:g} s.", what, metrics.end);
  settling += battery_life(plan, outcome);
  if (!metrics.clocks || !metrics.clock_spread) return settling;
  return fmt::format(
      "The clocks are {} apart on average from {:g} s on, and {} at the end, for {:.0f} messages an hour "
      "each.\n{}",
      with_prefix(metrics.clocks->error.mean), plan.output.measure_from, with_prefix(*metrics.clock_spread),
      figures(plan, outcome)["messages_per_hour"].value_or(0), settling);
}

}  // namespace entrain::experiment
