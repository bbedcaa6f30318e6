// The trigger laws known to this program.
#pragma once

#include <algorithm>
#include <string_view>

#include "agent/consensus/formula/formula.hpp"
#include "agent/consensus/law_rules.hpp"
#include "entrain/law.hpp"

namespace entrain {

inline constexpr std::string_view kDefaultLaw = "combined";
inline constexpr double kDefaultSigma = 0.5;

struct KnownLaw : LawDefinition {
  std::shared_ptr<const LawRules> rules = std::make_shared<LawRules>();
  bool built_in = true;

  [[nodiscard]] bool is_formula() const { return built_in && name == "formula"; }
};

const std::vector<KnownLaw>& laws();
const KnownLaw* find_law(std::string_view name);
// Undoes every register_law(). Nothing may be using the laws meanwhile.
void forget_registered_laws();

// `links` are those that an agent listens on, and `weight_of` gives the weight of each.
template <class Links, class WeightOf = std::identity>
LawSetup law_setup(double self_weight, const Links& links, LawParameters parameters,
                   WeightOf weight_of = {}) {
  LawSetup setup{self_weight, self_weight, self_weight > 0 ? 1U : 0U, std::move(parameters)};
  for (const auto& link : links) {
    const double weight = std::invoke(weight_of, link);
    setup.degree += weight;
    setup.max_weight = std::max(setup.max_weight, weight);
    ++setup.neighbours;
  }
  return setup;
}

// Checks `given` against what `owner`, a law or an algorithm, has `declared`, and adds the defaults. Throws
// std::invalid_argument.
void complete_parameters(LawParameters& given, const std::vector<LawParameter>& declared,
                         const std::string& owner);

// Fills in the defaults and builds the law. Throws std::invalid_argument.
std::unique_ptr<TriggerLaw> make_law(const std::string& name, LawSetup setup);

// Without a `fixed_lambda`, lambda is a parameter.
KnownLaw paper_law(const std::string& name, std::optional<double> fixed_lambda);
KnownLaw periodic_law();
LawDefinition decaying_law();
LawDefinition dynamic_law();
KnownLaw adaptive_law();
// Its entry only holds the name. The setup's parameters are the formula's constants.
KnownLaw formula_law();
std::unique_ptr<TriggerLaw> make_formula_law(std::shared_ptr<const Formula> formula, const LawSetup& setup);

inline LawParameter sigma_parameter() {
  return {.name = "sigma",
          .fallback = kDefaultSigma,
          .low = 0,
          .high = 1,
          .low_open = true,
          .high_open = true,
          .help = "σ, how stale a broadcast may become. More means fewer messages."};
}

}  // namespace entrain
