// Reading agents' names, and values that each agent has its own of.
#pragma once

#include <optional>
#include <string_view>
#include <unordered_map>

#include "coordinator/input/value.hpp"
#include "coordinator/scenario/plan.hpp"

namespace entrain::scenario {

using input::Range;
using input::Unit;
using input::Value;

struct Quantity {
  std::string_view purpose;  // names the draws
  Unit unit = Unit::number;
  Range range;
};

class Roster {
 public:
  Roster(const topology::Network& network, std::uint64_t seed) : names_(network.names), seed_(seed) {}

  [[nodiscard]] AgentIndex size() const { return static_cast<AgentIndex>(names_.size()); }
  [[nodiscard]] const std::string& name(AgentIndex agent) const { return names_[agent]; }
  // Errors are reported at `place`.
  [[nodiscard]] AgentIndex find(std::string_view name, const Value& place) const;
  [[nodiscard]] AgentIndex find(const Value& name) const { return find(name.text(), name); }
  // One name or a list of them.
  [[nodiscard]] std::vector<AgentIndex> find_all(const Value& names) const;

  // Each agent's part of a list, or of a map by name. An agent that the map leaves out gets nothing.
  [[nodiscard]] std::vector<std::optional<Value>> split(const Value& value) const;

  // One value, a list, a map by name or a distribution. Agents that get no value keep `fallback`;
  // without one that is an error.
  [[nodiscard]] PerAgent<double> read(const Value& value, const Quantity& quantity,
                                      const std::optional<PerAgent<double>>& fallback) const;

 private:
  [[nodiscard]] PerAgent<double> draw(const Value& value, const Quantity& quantity) const;

  const std::vector<std::string>& names_;
  std::uint64_t seed_;
  mutable std::unordered_map<std::string, AgentIndex> index_;  // by composed name; made when first needed
};

inline PerAgent<double> all(double value) {
  return {{value}};
}

}  // namespace entrain::scenario
