// Whether a run met the bounds under `expect`.
#pragma once

#include "coordinator/analysis/outcome.hpp"

namespace entrain {

struct Verdict {
  Expectation expectation;
  std::optional<double> value;
  bool met = false;
  // For a missed bound, where the figure has them: when the run first went beyond it, and at which agents.
  std::optional<double> broke_at;
  std::vector<std::string> agents;

  // "missed expect clock_error.max <= 0.001: it is 0.002; it first broke at 30 s, between agents '1' and '2'"
  [[nodiscard]] std::string text() const;
  // "clock_error.max <= 1 ms"
  [[nodiscard]] std::string requirement() const;
  // A value of the figure, with its unit.
  [[nodiscard]] std::string in_words(double number) const;
  // "between agents '1' and '2'", if the bound broke at some moment.
  [[nodiscard]] std::string place() const;
};

// Bounds on timing do not apply to a simulation, and are left out there.
std::vector<Verdict> judge(const Plan& plan, const Outcome& outcome);

}  // namespace entrain
