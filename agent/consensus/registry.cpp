#include "agent/consensus/registry.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <stdexcept>

namespace entrain {
namespace {

std::vector<KnownLaw> built_in_laws() {
  return {paper_law("algorithm1", 1),
          paper_law("algorithm2", 0),
          paper_law("combined", std::nullopt),
          periodic_law(),
          {decaying_law()},
          {dynamic_law()},
          adaptive_law(),
          formula_law()};
}

std::vector<KnownLaw>& registered() {
  static std::vector<KnownLaw> all = built_in_laws();
  return all;
}

// A program that was written before these were built in may have a law of its own by such a name.
bool yields_its_name(const KnownLaw& law) {
  return law.built_in && (law.name == "adaptive" || law.name == "formula");
}

bool allows(const LawParameter& parameter, double value) {
  return (parameter.low_open ? value > parameter.low : value >= parameter.low) &&
         (parameter.high_open ? value < parameter.high : value <= parameter.high);
}

}  // namespace

const std::vector<KnownLaw>& laws() {
  return registered();
}

const KnownLaw* find_law(std::string_view name) {
  const auto found = std::ranges::find(laws(), name, &LawDefinition::name);
  return found == laws().end() ? nullptr : &*found;
}

void register_law(LawDefinition law) {
  if (law.name.empty() || !law.make) throw std::invalid_argument("a trigger law needs a name and a maker");
  std::erase_if(registered(),
                [&](const KnownLaw& known) { return known.name == law.name && yields_its_name(known); });
  if (find_law(law.name) != nullptr) throw std::invalid_argument("there is already a law '" + law.name + "'");
  registered().push_back({std::move(law)});
  registered().back().built_in = false;
}

void forget_registered_laws() {
  registered() = built_in_laws();
}

void complete_parameters(LawParameters& given, const std::vector<LawParameter>& declared,
                         const std::string& owner) {
  for (const auto& entry : given) {
    const auto found = std::ranges::find(declared, entry.first, &LawParameter::name);
    if (found == declared.end())
      throw std::invalid_argument("'" + owner + "' has no parameter '" + entry.first + "'");
    if (!allows(*found, entry.second)) throw std::invalid_argument(entry.first + " is out of range");
  }
  for (const LawParameter& parameter : declared) {
    if (!std::isnan(parameter.fallback)) given.try_emplace(parameter.name, parameter.fallback);
  }
}

std::unique_ptr<TriggerLaw> make_law(const std::string& name, LawSetup setup) {
  const LawDefinition* law = find_law(name);
  if (law == nullptr) throw std::invalid_argument("this program has no trigger law '" + name + "'");
  complete_parameters(setup.parameters, law->parameters, name);
  return law->make(setup);
}

LawParameters parameters_of(const AgentParameters& all, std::uint32_t agent) {
  LawParameters own;
  for (const auto& [name, values] : all) own.emplace(name, values[agent]);
  return own;
}

std::string rounded(double value, int digits) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.*g", digits, value);
  return text.data();
}

LawSetup WeightMatrix::setup(std::uint32_t agent, const AgentParameters& parameters) const {
  const auto row = weight.subspan(first_link[agent], first_link[agent + 1] - first_link[agent]);
  return law_setup(self_weight[agent], row, parameters_of(parameters, agent));
}

double LawRules::period(const std::string& law, const LawSetup& setup) const {
  const std::unique_ptr<TriggerLaw> made = make_law(law, setup);
  try {
    if (const double wait = made->wait({}); wait > 0) return wait;
  } catch (const std::exception&) {
    // No agent may ever be in that state. If one is, the run reports it with the agent's name.
  }
  return kNever;
}

}  // namespace entrain
