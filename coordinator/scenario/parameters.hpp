// Reading the keys that laws and algorithms declare. A `Definition` is either, with a name and parameters.
#pragma once

#include <algorithm>
#include <cmath>

#include "coordinator/scenario/per_agent.hpp"

namespace entrain::scenario {

inline Quantity quantity_of(const LawParameter& parameter) {
  return {parameter.name,
          parameter.is_time ? Unit::time : Unit::number,
          {parameter.low, parameter.high, parameter.low_open, parameter.high_open}};
}

template <class Definition>
const Definition& choose(const std::vector<Definition>& all, const Value& name, const Definition& fallback) {
  if (!name) return fallback;
  std::vector<std::string_view> names;
  names.reserve(all.size());
  for (const Definition& definition : all) names.emplace_back(definition.name);
  return all[name.choice(names)];
}

// Refuses keys that are neither declared nor among `keys`. Those of another definition are checked and
// returned, so that one scenario can be swept over several. `is_key` may rule some parameters out.
template <class Definition>
std::vector<Value> check_keys(const Value& section, std::vector<std::string_view> keys,
                              const std::vector<Definition>& all, const Definition& chosen,
                              const Roster& roster,
                              bool (*is_key)(const Definition&, const LawParameter&) = nullptr) {
  std::vector<const LawParameter*> foreign;
  for (const Definition& definition : all) {
    for (const LawParameter& parameter : definition.parameters) {
      if ((is_key != nullptr && !is_key(definition, parameter)) ||
          std::ranges::count(keys, parameter.name) > 0)
        continue;
      keys.emplace_back(parameter.name);
      if (std::ranges::count(chosen.parameters, parameter.name, &LawParameter::name) == 0)
        foreign.push_back(&parameter);
    }
  }
  section.keys(keys);
  std::vector<Value> unused;
  for (const LawParameter* parameter : foreign) {
    const Value value = section.at(parameter->name);
    if (!value) continue;
    static_cast<void>(roster.read(value, quantity_of(*parameter), scenario::all(0)));
    unused.push_back(value);
  }
  return unused;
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
