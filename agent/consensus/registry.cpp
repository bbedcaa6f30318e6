#include "agent/consensus/registry.hpp"

#include <algorithm>
#include <stdexcept>

namespace entrain {
namespace {

std::vector<LawDefinition>& registered() {
  static std::vector<LawDefinition> all = {algorithm1_law(), algorithm2_law(), combined_law(),
                                           periodic_law(),   decaying_law(),   dynamic_law()};
  return all;
}

bool allows(const LawParameter& parameter, double value) {
  return (parameter.low_open ? value > parameter.low : value >= parameter.low) &&
         (parameter.high_open ? value < parameter.high : value <= parameter.high);
}

}  // namespace

const std::vector<LawDefinition>& laws() {
  return registered();
}

const LawDefinition* find_law(std::string_view name) {
  const auto found = std::ranges::find(laws(), name, &LawDefinition::name);
  return found == laws().end() ? nullptr : &*found;
}

void register_law(LawDefinition law) {
  if (law.name.empty() || !law.make) throw std::invalid_argument("a trigger law needs a name and a maker");
  if (find_law(law.name) != nullptr) throw std::invalid_argument("there is already a law '" + law.name + "'");
  registered().push_back(std::move(law));
}

std::unique_ptr<TriggerLaw> make_law(const std::string& name, LawSetup setup) {
  const LawDefinition* law = find_law(name);
  if (law == nullptr) throw std::invalid_argument("this program has no trigger law '" + name + "'");
  for (const auto& given : setup.parameters) {
    const auto declared = std::ranges::find(law->parameters, given.first, &LawParameter::name);
    if (declared == law->parameters.end()) {
      throw std::invalid_argument("law '" + name + "' has no parameter '" + given.first + "'");
    }
    if (!allows(*declared, given.second)) throw std::invalid_argument(given.first + " is out of range");
  }
  for (const LawParameter& parameter : law->parameters) {
    if (!std::isnan(parameter.fallback)) setup.parameters.try_emplace(parameter.name, parameter.fallback);
  }
  return law->make(setup);
}

}  // namespace entrain
