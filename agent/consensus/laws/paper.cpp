#include "agent/consensus/laws/paper.hpp"

#include <optional>
#include <stdexcept>

#include "agent/consensus/registry.hpp"

namespace entrain {
namespace {

class PaperLaw final : public TriggerLaw {
 public:
  PaperLaw(const PaperConstants& constants, double window)
      : spread_gain_(constants.spread_gain),
        control_gain_(constants.control_gain),
        window_(window * constants.bound) {}

  [[nodiscard]] double wait(const LawView& view) const override {
    const double threshold = spread_gain_ * view.disagreement + control_gain_ * view.control * view.control;
    return view.time_to_error(std::sqrt(threshold));
  }
  [[nodiscard]] double window() const override { return window_; }

 private:
  double spread_gain_;
  double control_gain_;
  double window_;
};

LawDefinition paper_law(const std::string& name, std::optional<double> fixed_lambda) {
  std::vector<LawParameter> parameters = {sigma_parameter()};
  if (!fixed_lambda) parameters.push_back({.name = "lambda", .fallback = 0.5, .low = 0, .high = 1});
  parameters.push_back({.name = "window", .fallback = 0.1, .low = 0, .high = 1, .high_open = true});
  for (const char* derived : {"b", "c", kNeighbourC}) {
    parameters.push_back({.name = derived, .fallback = std::nan(""), .low = 0, .low_open = true});
  }
  return {name, parameters, [fixed_lambda](const LawSetup& setup) {
            const double lambda = fixed_lambda ? *fixed_lambda : setup.parameters.at("lambda");
            const PaperConstants constants = paper_constants(setup, lambda);
            if (constants.margin <= 0) throw std::invalid_argument("b and c leave no positive delta");
            return std::make_unique<PaperLaw>(constants, setup.parameters.at("window"));
          }};
}

}  // namespace

PaperConstants paper_constants(const LawSetup& setup, double lambda) {
  if (setup.neighbours == 0) return {.margin = 1};
  const auto given_or = [&](const char* name, double fallback) {
    const auto found = setup.parameters.find(name);
    return found == setup.parameters.end() ? fallback : found->second;
  };
  const double degree = setup.degree;
  const double sigma = setup.parameters.at("sigma");
  const double b = given_or("b", 0.5 / degree);
  const double c = given_or("c", 0.5 / degree);
  const double margin = 1 - degree * b / 2 - given_or(kNeighbourC, degree * c) / 2;
  const double gain = 2 * margin * b * c / ((b + c) * degree);
  const double spread_gain = sigma * lambda / (4 * degree);
  const double control_gain = sigma * (1 - lambda) * gain;
  const double bound_squared =
      spread_gain / (setup.max_weight * static_cast<double>(setup.neighbours)) + control_gain;
  return {margin, gain, spread_gain, control_gain, std::sqrt(bound_squared)};
}

LawDefinition algorithm1_law() {
  return paper_law("algorithm1", 1);
}
LawDefinition algorithm2_law() {
  return paper_law("algorithm2", 0);
}
LawDefinition combined_law() {
  return paper_law("combined", std::nullopt);
}

}  // namespace entrain
