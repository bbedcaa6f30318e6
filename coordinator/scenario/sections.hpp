// The readers of a scenario's sections. Each fills in its part of the plan, in this order.
#pragma once

#include <array>
#include <functional>

#include "coordinator/scenario/per_agent.hpp"

namespace entrain::scenario {

inline constexpr double kLongestDelay = 3600;  // seconds, that a key can give

inline constexpr Range kRates{.low = 1e-3, .high = 1e3};
inline constexpr Range kOffsets{.low = -1e7, .high = 1e7};  // further out, a double loses the nanoseconds
inline constexpr std::array<std::string_view, 3> kJitterShapes = {"uniform", "normal", "exponential"};

void choose_algorithm(const Value& section, Plan& plan);
void read_initial(const Value& initial, const Roster& roster, Plan& plan);
void read_clocks(const Value& section, const Roster& roster, Plan& plan);
void read_algorithm(const Value& scenario, const Roster& roster, Plan& plan);
void read_links(const Value& section, const Roster& roster, Plan& plan);
void read_timeline(const Value& section, const Roster& roster, Plan& plan);
void add_measured_loss(Plan& plan);
void read_radio(const Value& section, Plan& plan);
// What the algorithm needs to know of the links and the timeline, and what it has against them.
void prepare_algorithm(const Value& scenario, Plan& plan);
void forget_injected(const Value& scenario, Plan& plan);
void read_cluster(const Value& section, Plan& plan);

// Parts of the above.
void read_clock_traces(const Value& section, const Roster& roster, Plan& plan);
void read_trigger(const Value& section, const Roster& roster, Plan& plan);
void read_protocol(const Value& section, Plan& plan);
void prepare_law(const Value& scenario, Plan& plan);
void check_stability(const Value& trigger, Plan& plan);

// A YAML 1.1 program that reads and saves a scenario turns `off` into `false`.
inline bool is_off(const Value& value) {
  return value.text() == "off" || value.text() == "false";
}
// For writing a plan back. kNever is `off`.
std::string yaml_number(double value);
std::string resolved_radio(const Plan& plan);

// Applies a map of link settings, with or without `from`, `to` or `between`, from `time` on.
void change_links(const Value& change, TrueTime time, const Roster& roster, Plan& plan);
// Cuts the links between groups from `time` on, and mends all others.
void partition_links(const std::vector<std::size_t>& group_of_agent, TrueTime time, Plan& plan);

}  // namespace entrain::scenario
