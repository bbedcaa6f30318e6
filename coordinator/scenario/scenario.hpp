// From a scenario to a plan, and back.
#pragma once

#include <filesystem>
#include <string>

#include "coordinator/input/bytes.hpp"
#include "coordinator/input/keys.hpp"
#include "coordinator/scenario/plan.hpp"

namespace entrain {

// Throws InputError. The `sweep:`, `tune:` and `hunt:` sections are left to those commands.
Plan load_plan(const input::Value& scenario);

// What those commands need before they have a plan.
void require_map(const input::Value& scenario);
std::uint64_t seed_of(const input::Value& scenario);

// The scenario.yaml that repeats `plan` exactly, and beside it the networks and traces that are too large to
// list.
input::Files resolved_scenario(const Plan& plan, const input::Value& scenario);

namespace scenario {

inline constexpr std::size_t kMostRuns = 1'000'000;  // of a sweep

const input::Keys& sweep_keys();
const input::Keys& tune_keys();
const input::Keys& hunt_keys();
// The words that `hunt.faults` may have.
const std::vector<std::string_view>& fault_kinds();

// The first key in use for the agent that a program with this revision of the protocol would ignore.
std::optional<std::string> key_beyond(std::uint32_t revision, const Plan& plan, AgentIndex agent);

// As Value::with, except that `algorithm: ftsp` can be given keys too.
input::Value with_key(const input::Value& scenario, std::string_view dotted_key, const input::Value& value);

// The whole table of keys, with every member at its default.
const input::Keys& default_keys();

// A key in words, for `entrain explain` and the reference page.
struct KeyFacts {
  std::string name;   // dotted
  std::string takes;  // the kind of value, with its unit and range
  std::string usual;  // the default; empty if there is none
  std::string help;
};

// A section comes before its keys.
std::vector<KeyFacts> key_facts();

}  // namespace scenario
}  // namespace entrain
