// Reading the keys that laws and algorithms declare. A `Definition` is either, with a name and parameters.
#pragma once

#include <algorithm>
#include <cmath>

#include "coordinator/scenario/per_agent.hpp"

namespace entrain::scenario {

inline Quantity quantity_of(const LawParameter& parameter) {
  return {parameter.name,
          parameter.is_time ? Unit::time : Unit::number,
          {parameter.low, parameter.high, parameter.low_open, parameter.high_open},
          true};
}

// Adds a row for each parameter that any of `all` declares, in the order of the alphabet. `values` are the
// plan's, or null if the plan has none of these parameters. `is_key` may rule some parameters out.
template <class Definition>
void add_parameter_keys(Keys& keys, const std::vector<Definition>& all, const AgentParameters* values,
                        bool (*is_key)(const Definition&, const LawParameter&) = nullptr) {
  std::map<std::string, Key> rows;
  for (const Definition& definition : all) {
    for (const LawParameter& parameter : definition.parameters) {
      if (is_key != nullptr && !is_key(definition, parameter)) continue;
      const auto [row, is_new] = rows.try_emplace(parameter.name);
      Key& key = row->second;
      if (is_new) {
        const Quantity quantity = quantity_of(parameter);
        key = per_agent(parameter.name, quantity.unit, quantity.range, parameter.help);
        key.is_parameter = true;
        if (!std::isnan(parameter.fallback)) key.usual = yaml_number(parameter.fallback);
        key.write = [values, name = parameter.name](const Value& given) {
          return values != nullptr && values->contains(name) ? per_agent_yaml(values->at(name), given) : "";
        };
      }
      key.help = is_new ? key.help + " For " : key.help.substr(0, key.help.size() - 1) + ", ";
      key.help += "`" + definition.name + "`.";
    }
  }
  for (auto& [name, key] : rows) {
    if (std::ranges::count(keys, name, &Key::name) == 0) keys.push_back(std::move(key));
  }
}

// Checks and returns the given parameters that `chosen` does not declare. They are allowed, so that one
// scenario can be swept over several definitions.
inline std::vector<Value> foreign_parameters(const Value& section, const Keys& keys,
                                             const std::vector<LawParameter>& chosen, const Roster& roster) {
  std::vector<Value> foreign;
  for (const Key& key : keys) {
    if (!key.is_parameter || !section.at(key.name) ||
        std::ranges::count(chosen, key.name, &LawParameter::name) > 0)
      continue;
    static_cast<void>(roster.read(section.at(key.name), {key.name, key.unit, key.range}, all(0)));
    foreign.push_back(section.at(key.name));
  }
  return foreign;
}

// What `values` holds already stands over the declared defaults.
inline void read_parameters(const Value& section, const std::vector<LawParameter>& declared,
                            const Roster& roster, AgentParameters& values) {
  for (const LawParameter& parameter : declared) {
    const Value value = section.at(parameter.name);
    std::optional<PerAgent<double>> fallback;
    if (!std::isnan(parameter.fallback)) fallback = all(parameter.fallback);
    if (values.contains(parameter.name)) fallback = values.at(parameter.name);
    if (value || fallback) values[parameter.name] = roster.read(value, quantity_of(parameter), fallback);
  }
}

}  // namespace entrain::scenario
