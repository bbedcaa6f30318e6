// The `trigger:` section. Each law declares its own keys.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "agent/consensus/laws/paper.hpp"
#include "agent/consensus/registry.hpp"
#include "coordinator/scenario/sections.hpp"

namespace entrain::scenario {
namespace {

Quantity quantity_of(const LawParameter& parameter) {
  return {parameter.name,
          parameter.is_time ? Unit::time : Unit::number,
          {parameter.low, parameter.high, parameter.low_open, parameter.high_open}};
}

// Another law's keys are checked and let through, so that one scenario can be swept over several laws.
void check_keys(const Value& section, const LawDefinition& law, const Roster& roster, Plan& plan) {
  std::vector<std::string_view> keys = {"law"};
  std::vector<const LawParameter*> unused;
  for (const LawDefinition& other : laws()) {
    for (const LawParameter& parameter : other.parameters) {
      if (parameter.name == kNeighbourC || std::ranges::find(keys, parameter.name) != keys.end()) continue;
      keys.emplace_back(parameter.name);
      if (std::ranges::find(law.parameters, parameter.name, &LawParameter::name) == law.parameters.end()) {
        unused.push_back(&parameter);
      }
    }
  }
  section.keys(keys);
  for (const LawParameter* parameter : unused) {
    const Value value = section.at(parameter->name);
    if (!value) continue;
    static_cast<void>(roster.read(value, quantity_of(*parameter), all(0)));
    plan.warn("other_law", fmt::format("{}: has no effect on law {}", value.where(), law.name));
  }
}

// b_i = 0.5/d_i. The paper's c_j = 0.5/d_j can make a listener's delta negative, so c_j also yields to the
// degree of each agent that listens to j.
std::map<std::string, PerAgent<double>> default_young_constants(const topology::Network& network) {
  PerAgent<double> b{std::vector<double>(network.agents())};
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    const double degree = network.degree(agent);
    b.values[agent] = degree > 0 ? 0.5 / degree : 0.5;
  }
  PerAgent<double> c = b;
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    for (const LinkIndex link : network.links_of(agent)) {
      double& of_sender = c.values[network.sender[link]];
      of_sender = std::min(of_sender, b.values[agent]);
    }
  }
  return {{"b", std::move(b)}, {"c", std::move(c)}};
}

void sum_neighbours_c(Plan& plan) {
  const topology::Network& network = plan.network;
  if (network.links() == 0) return;
  const PerAgent<double>& c = plan.parameters.at("c");
  PerAgent<double> sums{std::vector<double>(network.agents())};
  for (AgentIndex agent = 0; agent < network.agents(); ++agent) {
    sums.values[agent] = network.self_weight[agent] * c[agent];
    for (const LinkIndex link : network.links_of(agent)) {
      sums.values[agent] += network.weight[link] * c[network.sender[link]];
    }
  }
  plan.parameters[kNeighbourC] = std::move(sums);
}

void check_paper_conditions(const Value& section, Plan& plan) {
  const double lambda = *plan.lambda;
  bool certify = !plan.network.symmetric();
  const bool defaults = !section.at("b") && !section.at("c");  // which keep delta at 0.5 or more
  for (AgentIndex agent = 0; agent < plan.agents() && (certify || !defaults); ++agent) {
    const LawSetup setup = plan.law_setup(agent);
    const PaperConstants constants = paper_constants(setup, lambda);
    if (constants.margin <= 0) {
      section.at(section.at("c") ? "c" : "b")
          .fail(fmt::format(
              "agent '{}' gets delta = {:.4g}, which must be above 0; lower b or c, or leave both out",
              plan.network.names[agent], constants.margin));
    }
    const double load = setup.parameters.at("sigma") *
                        (lambda / 4 + (1 - lambda) * constants.gain * setup.degree * setup.degree);
    if (certify && load >= 0.25) {
      certify = false;
      plan.warn(
          "no_guarantee",
          fmt::format("convergence is not guaranteed on this directed graph: at agent '{}', sigma (lambda/4 "
                      "+ (1 - lambda) k d^2) "
                      "is {:.3g}, not below 0.25; lower sigma or raise lambda",
                      plan.network.names[agent], load));
    }
  }
}

// Any law may have one, a user's too: it is the wait of an agent that has no error and no gap.
void find_law_period(Plan& plan) {
  const auto period_of = [&](AgentIndex agent) {
    const double wait = make_law(plan.law, plan.law_setup(agent))->wait({});
    if (wait > 0) return wait;
    return kNever;
  };
  if (period_of(0) == kNever) return;
  plan.law_period.values.resize(plan.agents());
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) plan.law_period.values[agent] = period_of(agent);
}

}  // namespace

void read_trigger(const Value& section, const Roster& roster, Plan& plan) {
  std::vector<std::string_view> names;
  for (const LawDefinition& law : laws()) names.emplace_back(law.name);
  const LawDefinition& law =
      section.at("law") ? laws()[section.at("law").choice(names)] : *find_law("combined");
  plan.law = law.name;
  check_keys(section, law, roster, plan);

  if (law.name == "algorithm1") plan.lambda = 1;
  if (law.name == "algorithm2") plan.lambda = 0;
  if (law.name == "combined") {
    // One for the whole network, because it also weighs the Lyapunov function.
    plan.lambda = section.at("lambda").quantity_or(0.5, Unit::number, input::kZeroToOne);
  }
  if (plan.lambda) plan.parameters = default_young_constants(plan.network);
  for (const LawParameter& parameter : law.parameters) {
    const Value value = section.at(parameter.name);
    std::optional<PerAgent<double>> fallback;
    if (!std::isnan(parameter.fallback)) fallback = all(parameter.fallback);
    if (plan.parameters.contains(parameter.name)) fallback = plan.parameters.at(parameter.name);
    if (value || fallback)
      plan.parameters[parameter.name] = roster.read(value, quantity_of(parameter), fallback);
  }
  if (!plan.lambda) return find_law_period(plan);
  sum_neighbours_c(plan);
  check_paper_conditions(section, plan);
}

}  // namespace entrain::scenario
