#include "agent/consensus/law_rules.hpp"

#include <array>
#include <cstdio>

#include "agent/consensus/registry.hpp"

namespace entrain {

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
