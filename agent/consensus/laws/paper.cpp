// The paper's laws as a scenario knows them: their keys, and their rules for a whole network.
#include "agent/consensus/laws/paper.hpp"

#include <optional>

#include "agent/consensus/registry.hpp"

namespace entrain {
namespace {

PaperConstants paper_constants(const LawSetup& setup, const Margin& margin, double lambda) {
  return setup.neighbours == 0 ? PaperConstants{}
                               : PaperConstants::of(setup, margin, setup.parameters.at("sigma"), lambda);
}

class PaperRules final : public MarginRules {
 public:
  explicit PaperRules(std::optional<double> fixed_lambda) : fixed_lambda_(fixed_lambda) {}

  // Lambda also weighs the network's Lyapunov function.
  [[nodiscard]] bool is_shared(std::string_view name) const override { return name == "lambda"; }

  [[nodiscard]] std::optional<Objection> review(
      const WeightMatrix& matrix, bool symmetric, const AgentParameters& parameters,
      const std::function<bool(const char*)>& given) const override {
    if (auto refusal = MarginRules::review(matrix, symmetric, parameters, given)) return refusal;
    for (std::uint32_t agent = 0; agent < matrix.agents() && !symmetric; ++agent) {
      const LawSetup setup = matrix.setup(agent, parameters);
      const double mix = lambda_of(setup.parameters);
      const double load = setup.parameters.at("sigma") *
                          (mix / 4 + (1 - mix) * margin_of(setup).gain * setup.degree * setup.degree);
      if (load < 0.25) continue;
      return Objection{.agent = agent,
                       .before = "convergence is not guaranteed on this directed graph: at agent ",
                       .after = ", sigma (lambda/4 + (1 - lambda) k d^2) is " + rounded(load, 3) +
                                ", not below 0.25; lower sigma or raise lambda",
                       .code = "no_guarantee"};
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<double> lambda(const LawParameters& parameters) const override {
    return lambda_of(parameters);
  }
  [[nodiscard]] std::optional<LawBounds> bounds(const LawSetup& setup) const override {
    const Margin margin = margin_of(setup);
    return LawBounds{margin.delta, paper_constants(setup, margin, lambda_of(setup.parameters)).bound};
  }

  [[nodiscard]] double lambda_of(const LawParameters& parameters) const {
    return fixed_lambda_ ? *fixed_lambda_ : parameters.at("lambda");
  }

 private:
  std::optional<double> fixed_lambda_;
};

}  // namespace

KnownLaw paper_law(const std::string& name, std::optional<double> fixed_lambda) {
  std::vector<LawParameter> parameters = {sigma_parameter()};
  if (!fixed_lambda)
    parameters.push_back(
        {.name = "lambda",
         .fallback = kDefaultLambda,
         .low = 0,
         .high = 1,
         .help = "λ chooses the Lyapunov function: 1 is Algorithm 1, and 0 is Algorithm 2."});
  parameters.push_back(
      {.name = "window",
       .fallback = kDefaultWindow,
       .low = 0,
       .high = 1,
       .high_open = true,
       .help = "How soon after its own broadcast an agent answers another's, as a share of τ."});
  const auto rules = std::make_shared<const PaperRules>(fixed_lambda);
  const auto make = [rules](const LawSetup& setup) {
    const PaperConstants constants =
        paper_constants(setup, positive_margin(setup), rules->lambda_of(setup.parameters));
    return std::make_unique<PaperLaw>(constants, setup.parameters.at("window"), setup.degree);
  };
  return {{name, with_margin_parameters(parameters), make}, rules};
}

}  // namespace entrain
