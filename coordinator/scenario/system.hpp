// The keys of the algorithm `system`.
#pragma once

#include "coordinator/scenario/formula.hpp"

namespace entrain::scenario {

// The rows that a system adds under `algorithm`.
Keys system_keys(const Plan& plan);

// Gives the plan the algorithm that runs the scenario's equations. This comes before the network is read,
// since the states are the keys under `initial`.
void choose_system(const Value& scenario, Plan& plan);
// Reads what needs the agents' names.
void complete_system(const Value& section, const Roster& roster, Plan& plan);
void warn_of_unused_constants(const Value& section, Plan& plan);

// The value of a system's constant in a formula that all agents share. Throws InputError at `place` if the
// constant differs by agent.
double shared_constant(const std::string& name, const Value& place, const Plan& plan);

}  // namespace entrain::scenario
