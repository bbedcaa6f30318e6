#include "coordinator/scenario/system.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "agent/algorithms/system/equations.hpp"
#include "coordinator/scenario/sections.hpp"
#include "coordinator/scenario/target.hpp"

namespace entrain::scenario {
namespace {

constexpr Shape kFormulas{"a map from states to formulas",
                          R"({"type": "object", "additionalProperties": {"type": ["string", "number"]}})"};
constexpr double kMostSteps = 1e10;  // of all agents together

std::vector<std::string> keys_in(const Value& map) {
  std::vector<std::string> names;
  for (const auto& [name, value] : map.entries()) names.push_back(name);
  return names;
}

// The states, hidden states and constants share one set of names with what a formula knows anyway.
Vocabulary vocabulary_of(const Value& section) {
  std::vector<std::string> variables(kSystemVariables.begin(), kSystemVariables.end());
  for (const std::string& state : keys_in(section.at("states")))
    variables.insert(variables.end(), {"u_" + state, "e_" + state});
  for (const char* group : {"states", "hidden"}) {
    if (section.at(group).entries().size() > kMaxComponents)
      section.at(group).fail(fmt::format("there may be at most {} of these", kMaxComponents));
    for (const auto& [name, formula] : section.at(group).entries()) {
      check_formula_name(name, formula, variables);
      variables.push_back(name);
    }
  }
  for (const auto& [name, value] : section.at("constants").entries())
    check_formula_name(name, value, variables);
  return {variables, keys_in(section.at("constants")), "what algorithm.constants names"};
}

std::vector<Equation> read_equations(const Value& group, const Vocabulary& vocabulary) {
  std::vector<Equation> equations;
  for (const auto& [state, text] : group.entries())
    equations.push_back({state, read_formula(text, vocabulary)});
  return equations;
}

}  // namespace

Keys system_keys(const Plan& plan) {
  Keys keys{
      {"states", kFormulas,
       "For each state, its derivative in local time. The states are broadcast, and are the agent's value."},
      {"hidden", kFormulas, "The same for states that are recorded, but neither broadcast nor judged."},
      Key{"between", kFormulas,
          "The derivative by which the sender and its listeners carry a broadcast forward."}
          .usually("a broadcast is held"),
      {"threshold", kFormula, "The size of error at which an agent broadcasts."},
      Key{"sends", kFormulas, "What an agent broadcasts in place of a state."}.usually("the state"),
      whole("trim", {0, 1000},
            "For each state, how many of the highest and of the lowest neighbours an agent ignores.")
          .usually("0"),
      quantity("step", Unit::time, {kShortestStep, 1e7},
               "The step of the integration, and the time between two checks of `threshold`.")
          .usually("10ms")};
  const Equations* equations = plan.algorithm->equations.get();
  for (Key& key : keys) {
    key.help += " For `system`.";
    key = std::move(key).needs(5, equations != nullptr);
  }
  if (equations != nullptr)
    keys.back().write = [step = equations->step](const Value&) { return yaml_number(step); };
  return keys;
}

void choose_system(const Value& scenario, Plan& plan) {
  const Value section = scenario.at("algorithm");
  if (section.is_map()) {
    refuse_split_formula(section);
    algorithm_keys(plan).read(section);
  }
  if (!section.is_map() || section.at("states").entries().empty()) {
    section.fail(
        "a system needs states with their derivatives, such as {name: system, states: {x: u_x}, "
        "threshold: 0.01}");
  }
  if (!section.at("threshold"))
    section.at("threshold")
        .fail("a system needs this key, such as threshold: 0.01, or 0 to send at every step");
  for (const char* group : {"states", "hidden", "between", "sends"}) refuse_split_formula(section.at(group));

  const Vocabulary all = vocabulary_of(section);
  const std::vector<std::string> states = keys_in(section.at("states"));
  // A listener carries a broadcast forward without knowing anything else of its sender.
  Vocabulary carried{states, all.constants, all.constants_words};
  carried.variables.emplace_back("t");
  const auto of_states = [&](const char* key) {
    return section.at(key).keys({states.begin(), states.end()});
  };
  const Keys keys = system_keys(plan);
  Equations equations{.threshold = read_formula(section.at("threshold"), all),
                      .states = read_equations(section.at("states"), all),
                      .hidden = read_equations(section.at("hidden"), all),
                      .between = read_equations(of_states("between"), carried),
                      .sends = read_equations(of_states("sends"), all),
                      .step = keys["step"].number(section),
                      .trim = static_cast<std::uint32_t>(keys["trim"].whole(section))};
  if (const auto mistake = mistaken_condition(equations.threshold)) section.at("threshold").fail(*mistake);
  if (const Value protocol = scenario.at("protocol"); protocol.is_map()) {
    const Keys rows = protocol_keys(plan);
    equations.heartbeat = rows["heartbeat"].number(protocol, kNever);
    equations.timeout = rows["timeout"].number(protocol, kNever);
  }
  plan.algorithm = system_algorithm(std::move(equations));
}

void complete_system(const Value& section, const Roster& roster, Plan& plan) {
  const Equations& equations = *plan.algorithm->equations;
  read_constants(section.at("constants"), roster, plan);
  for (const auto& [state, formula] : equations.between) {
    for (const std::string& word : formula.words()) {
      if (plan.parameters.contains(word)) shared_constant(word, section.at("between").at(state), plan);
    }
  }
  const double steps = plan.duration / equations.step * plan.agents() * std::ranges::max(plan.rate.values);
  if (steps > kMostSteps) {
    section.at("step").fail(
        fmt::format("the agents would take {:.2g} steps in all, and the limit is {:g}; raise "
                    "step, or lower duration",
                    steps, kMostSteps));
  }
  if (equations.timeout < kNever && equations.timeout <= equations.heartbeat) {
    plan.warn("timeout_too_short",
              "protocol.timeout: quiet neighbours will be taken for dead; set a shorter protocol.heartbeat");
  }
}

void warn_of_unused_constants(const Value& section, Plan& plan) {
  for (const auto& [name, value] : section.at("constants").entries()) {
    if (std::ranges::count(plan.algorithm->parameters, name, &LawParameter::name) == 0 &&
        !(plan.output.target && plan.output.target->uses(name)))
      plan.warn("unused_constant", value.where() + ": no formula uses this constant");
  }
}

double shared_constant(const std::string& name, const Value& place, const Plan& plan) {
  const PerAgent<double>& values = plan.parameters.at(name);
  if (!values.all_equal())
    place.fail(
        fmt::format("all agents share this formula, so its constant {} must not differ by agent", name));
  return values[0];
}

}  // namespace entrain::scenario
