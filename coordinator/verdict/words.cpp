#include "coordinator/verdict/words.hpp"

#include <fmt/format.h>

namespace entrain {
namespace {

std::string battery_life(const Plan& plan, const Outcome& outcome) {
  const std::optional<AgentIndex> first = first_empty(plan, outcome);
  if (!first) return "";
  return fmt::format(" The battery of agent '{}' runs out first, after {}.", plan.network.names[*first],
                     in_days(lifetime(plan, outcome, *first).value_or(0)));
}

// The paper's agent agrees on rates first, and a clock protocol is judged by its clocks alone.
std::string settling(const Plan& plan, const Metrics& metrics) {
  const bool clocks = plan.problem == Problem::clock;
  const std::optional<double> settle = metrics.course.settle;
  std::string of_clocks = settle ? fmt::format("The clocks settled in {:.4g} s.", *settle)
                                 : "The clock error had not settled by the end.";
  if (clocks && !plan.algorithm->uses_law) return of_clocks;
  const char* what = clocks ? "rates" : "values";
  const std::string of_values = metrics.t_settle
                                    ? fmt::format("The {} settled in {:.4g} s, with {} broadcasts.", what,
                                                  *metrics.t_settle, metrics.n_settle.value_or(0))
                                    : fmt::format("The {} did not settle within {:g} s.", what, metrics.end);
  return clocks ? of_values + " " + of_clocks : of_values;
}

}  // namespace

std::string with_prefix(double seconds) {
  // Three digits would round anything nearer than this to 1,000 of the smaller unit.
  const double size = seconds / 0.9995;
  if (size >= 1000 && size < 1e9) return fmt::format("{:.0f} s", seconds);
  if (size >= 1 || seconds == 0) return fmt::format("{:.3g} s", seconds);
  if (seconds < 1e-9) return "under 1 ns";
  return size >= 1e-3 ? fmt::format("{:.3g} ms", 1e3 * seconds) : fmt::format("{:.3g} µs", 1e6 * seconds);
}

std::string in_days(double seconds) {
  const double days = seconds / kDay;
  return days < 100 ? fmt::format("{:.3g} days", days) : fmt::format("{:.0f} days", days);
}

std::string verdict_of(const Plan& plan, const Outcome& outcome) {
  const Metrics& metrics = outcome.metrics;
  if (!outcome.complete)
    return fmt::format("The run ended early, at {:.4g} of {:g} s.", metrics.end, plan.duration);
  std::string text;
  if (metrics.clocks && metrics.clock_spread) {
    text = fmt::format(
        "The clocks are {} apart on average from {:g} s on, and {} at the end, for {:.0f} messages an hour "
        "each.",
        with_prefix(metrics.clocks->error.mean), plan.output.measure_from, with_prefix(*metrics.clock_spread),
        figures(plan, outcome)["messages_per_hour"].value_or(0));
    if (const std::optional<ErrorFigures>& error = metrics.clocks->leader_error) {
      text += fmt::format(" They are up to {} from leader '{}'.", with_prefix(error->max),
                          plan.network.names[plan.network.leaders.front()]);
    }
    text += '\n';
  }
  if (const std::optional<TrackingError>& error = metrics.tracking_error) {
    return fmt::format(
        "From {:g} s on, the farthest agent is {:.3g} from the reference on average, and {:.3g} at most. "
        "The run took {} broadcasts.{}",
        plan.output.measure_from, error->mean, error->max, metrics.broadcasts, battery_life(plan, outcome));
  }
  return text + settling(plan, metrics) + battery_life(plan, outcome);
}

}  // namespace entrain
