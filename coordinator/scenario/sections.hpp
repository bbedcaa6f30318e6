// A scenario's sections. Each has a table of its keys, and a function that reads it into the plan.
#pragma once

#include "coordinator/scenario/per_agent.hpp"

namespace entrain::scenario {

inline constexpr double kLongestDelay = 3600;  // seconds, that a key can give

inline constexpr Range kRates{.low = 1e-3, .high = 1e3};
inline constexpr Range kOffsets{.low = -1e7, .high = 1e7};  // further out, a double loses the nanoseconds

// The sections' tables of keys. A table refers to members of its argument, and must not outlive that
// argument. top_keys() leaves out the keys under each section, and so is much quicker than scenario_keys().
Keys scenario_keys(Plan& plan);
Keys top_keys(Plan& plan);
Keys clock_keys(Plan& plan);
Keys algorithm_keys(Plan& plan);
Keys trigger_keys(Plan& plan);
Keys protocol_keys(Plan& plan);
Keys radio_keys(Plan& plan);
Keys cluster_keys(Cluster& cluster);
Keys link_keys(LinkSettings& link);
Keys link_section_keys(LinkSettings& defaults);
Key link_change_key(std::string name, input::Shape shape, std::string help);
Key weight_key();
const Keys& mobility_keys();
const Keys& timeline_keys();

// The whole table for a plan that is only looked at. Nothing may call read() on its keys.
inline Keys keys_of(const Plan& plan) {
  return scenario_keys(const_cast<Plan&>(plan));
}

// The readers, in the order in which load_plan() calls them. Each may use what the earlier ones have filled
// in.
void choose_algorithm(const Value& scenario, Plan& plan);
void read_initial(const Value& initial, const Roster& roster, Plan& plan);
void read_clocks(const Value& section, const Roster& roster, Plan& plan);
void read_algorithm(const Value& scenario, const Roster& roster, Plan& plan);
void read_links(const Value& section, const Roster& roster, Plan& plan);
void read_timeline(const Value& section, const Roster& roster, Plan& plan);
void add_measured_loss(Plan& plan);
void read_radio(const Value& section, Plan& plan);
// What the algorithm needs to know of the links and clocks at the start, and what it has against the
// scenario. No agent may be told anything that depends on a later entry of the timeline.
void prepare_algorithm(const Value& scenario, Plan& plan);
void read_target(const Value& scenario, const Roster& roster, Plan& plan);
void read_cluster(const Value& section, Plan& plan);
void warn_of_idle_keys(const Value& scenario, Plan& plan);

// Parts of the above.
void read_trigger(const Value& section, const Roster& roster, Plan& plan);
void read_firmware(const Value& scenario, const Value& section, const Roster& roster, Plan& plan);
void read_protocol(const Value& section, Plan& plan);
void prepare_law(const Value& scenario, Plan& plan);
void check_stability(const Value& trigger, Plan& plan);

// Whether `initial` is one value for each agent, and does not name the components.
bool is_plain_initial(const Value& initial, const Plan& plan);

// The links that the keys `from`, `to` and `between` of a change select, in order.
std::vector<LinkIndex> selected_links(const Value& change, const Roster& roster,
                                      const topology::Network& network);
// Applies the `weight` of such a change from `time` on. Call restore_weights() when an agent restarts.
void change_weights(const Value& change, TrueTime time, const Roster& roster, Plan& plan);
void restore_weights(AgentIndex agent, TrueTime time, Plan& plan);
// Applies a map of link settings, with or without `from`, `to` or `between`, from `time` on.
void change_links(const Value& change, TrueTime time, const Roster& roster, Plan& plan);
// Cuts the links between groups from `time` on, and mends all others.
void partition_links(const std::vector<std::size_t>& group_of_agent, TrueTime time, Plan& plan);

}  // namespace entrain::scenario
