// The paper's b_i and c_i, and the margin delta_i and gain k_i that follow from them. docs/model.md has the
// formulas.
#pragma once

#include "agent/consensus/law_rules.hpp"

namespace entrain {

struct Margin {
  double delta = 1;
  double gain = 0;  // k_i

  // `neighbour_c` is the sum of w_ij c_j.
  static Margin of(double degree, double b, double c, double neighbour_c) {
    const double delta = 1 - degree * b / 2 - neighbour_c / 2;
    return {delta, 2 * delta * b * c / ((b + c) * degree)};
  }
};

// b, c and neighbour_c default to those of a regular graph.
Margin margin_of(const LawSetup& setup);
// The same, but throws std::invalid_argument unless delta is above 0.
Margin positive_margin(const LawSetup& setup);

// `own`, and then b, c and neighbour_c.
std::vector<LawParameter> with_margin_parameters(std::vector<LawParameter> own);

// For laws that have those.
class MarginRules : public LawRules {
 public:
  [[nodiscard]] bool is_derived(std::string_view name) const override;
  [[nodiscard]] AgentParameters defaults(const WeightMatrix& matrix) const override;
  void derive(const WeightMatrix& matrix, AgentParameters& parameters) const override;
  [[nodiscard]] std::optional<Objection> review(const WeightMatrix& matrix, bool symmetric,
                                                const AgentParameters& parameters,
                                                const std::function<bool(const char*)>& given) const override;
  [[nodiscard]] double period(const std::string& /*law*/, const LawSetup& /*setup*/) const override {
    return kNever;
  }
};

}  // namespace entrain
