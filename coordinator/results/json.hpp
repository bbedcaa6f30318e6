// The JSON that Entrain writes.
#pragma once

#include <string>
#include <vector>

#include "coordinator/analysis/outcome.hpp"

namespace entrain::results {

// summary.json. `twin` is the simulation of a live run's plan, or null.
std::string summary_json(const Plan& plan, const Outcome& outcome, const Outcome* twin);

// What `check` finds out about a plan.
struct Checked {
  bool directed = false;
  std::optional<double> lambda2;
  std::optional<std::pair<double, double>> delta;  // least and greatest
  std::optional<std::pair<double, double>> tau;
  std::vector<Warning> warnings;
};
std::string check_json(const Plan& plan, const Checked& checked);

}  // namespace entrain::results
