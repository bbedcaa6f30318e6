#include "coordinator/scenario/formula.hpp"
#include "agent/consensus/registry.hpp"
#include "tests/fuzz/fuzz.hpp"

void fuzz(const std::string& bytes) {
  using namespace entrain;
  const input::Value text = input::parse_yaml(input::quote_yaml(bytes), "--fuzz");
  const auto formula =
      std::make_shared<Formula>(scenario::read_formula(text, input::parse_yaml("{a: 1}", "--fuzz")));
  const auto law = make_formula_law(formula, {.degree = 1, .parameters = {{"a", 0.5}}});
  try {
    require(law->wait({0.01, -1, 2, 3, 0.5}) >= 0, "a wait is not negative");
  } catch (const std::domain_error&) {
    // The threshold is no number.
  }
}
