#include "agent/consensus/laws/margin.hpp"

#include <algorithm>
#include <stdexcept>

namespace entrain {
namespace {

// The parameter that carries the sum of w_ij c_j, which no agent can work out alone.
constexpr const char* kNeighbourC = "neighbour_c";

}  // namespace

Margin margin_of(const LawSetup& setup) {
  if (setup.neighbours == 0) return {};
  const auto given_or = [&](const char* name, double fallback) {
    const auto found = setup.parameters.find(name);
    return found == setup.parameters.end() ? fallback : found->second;
  };
  const double degree = setup.degree;
  const double b = given_or("b", 0.5 / degree);
  const double c = given_or("c", 0.5 / degree);
  return Margin::of(degree, b, c, given_or(kNeighbourC, degree * c));
}

Margin positive_margin(const LawSetup& setup) {
  const Margin margin = margin_of(setup);
  if (margin.delta <= 0) throw std::invalid_argument("b and c leave no positive delta");
  return margin;
}

std::vector<LawParameter> with_margin_parameters(std::vector<LawParameter> own) {
  for (const char* name : {"b", "c", kNeighbourC})
    own.push_back({.name = name,
                   .fallback = std::nan(""),
                   .low = 0,
                   .low_open = true,
                   .help = "A constant of the proof for V2. Its default follows from the degrees."});
  return own;
}

bool MarginRules::is_derived(std::string_view name) const {
  return name == kNeighbourC;
}

// b_i = 0.5/d_i. The paper's c_j = 0.5/d_j can make a listener's delta negative, so c_j also yields to the
// degree of each agent that listens to j.
AgentParameters MarginRules::defaults(const WeightMatrix& matrix) const {
  PerAgent<double> b{std::vector<double>(matrix.agents())};
  for (std::uint32_t agent = 0; agent < matrix.agents(); ++agent) {
    const double degree = matrix.setup(agent).degree;
    b.values[agent] = degree > 0 ? 0.5 / degree : 0.5;
  }
  PerAgent<double> c = b;
  for (std::uint32_t agent = 0; agent < matrix.agents(); ++agent) {
    for (std::uint32_t link = matrix.first_link[agent]; link < matrix.first_link[agent + 1]; ++link) {
      double& of_sender = c.values[matrix.sender[link]];
      of_sender = std::min(of_sender, b.values[agent]);
    }
  }
  return {{"b", std::move(b)}, {"c", std::move(c)}};
}

void MarginRules::derive(const WeightMatrix& matrix, AgentParameters& parameters) const {
  if (matrix.sender.empty()) return;
  const PerAgent<double>& c = parameters.at("c");
  PerAgent<double> sums{std::vector<double>(matrix.agents())};
  for (std::uint32_t agent = 0; agent < matrix.agents(); ++agent) {
    double& sum = sums.values[agent] = matrix.self_weight[agent] * c[agent];
    for (std::uint32_t link = matrix.first_link[agent]; link < matrix.first_link[agent + 1]; ++link)
      sum += matrix.weight[link] * c[matrix.sender[link]];
    if (sum == 0) sum = 1;  // a leader has no use for it, but it must be in range
  }
  parameters[kNeighbourC] = std::move(sums);
}

std::optional<Objection> MarginRules::review(const WeightMatrix& matrix, bool /*symmetric*/,
                                             const AgentParameters& parameters,
                                             const std::function<bool(const char*)>& given) const {
  if (!given("b") && !given("c")) return std::nullopt;  // the defaults keep delta at 0.5 or more
  for (std::uint32_t agent = 0; agent < matrix.agents(); ++agent) {
    const double delta = margin_of(matrix.setup(agent, parameters)).delta;
    if (delta > 0) continue;
    return Objection{
        agent,
        "agent ",
        " gets delta = " + rounded(delta, 4) + ", which must be above 0; lower b or c, or leave both out",
        {"c", "b"}};
  }
  return std::nullopt;
}

}  // namespace entrain
