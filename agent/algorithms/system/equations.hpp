// The algorithm `system`: agents whose dynamics, broadcasts and trigger a scenario gives as formulas.
// docs/systems.md describes it for its users.
#pragma once

#include <memory>

#include "agent/algorithms/catalogue.hpp"
#include "agent/consensus/formula/formula.hpp"

namespace entrain {

// The names that a system's formulas know besides the user's own. Each state NAME adds u_NAME and e_NAME.
inline constexpr auto kSystemVariables = std::to_array<std::string_view>({"t", "s", "d", "q", "e", "noise"});
// An agent is given its degree d as one more parameter beside the constants.
inline constexpr const char* kDegreeParameter = "d";

// In local seconds. It keeps an agent within the host's limit on wakes.
inline constexpr double kShortestStep = 2e-5;

struct Equation {
  std::string state;
  Formula formula;
};

// All times are local seconds.
struct Equations {
  Formula threshold;
  std::vector<Equation> states;   // the derivatives of the states that are broadcast
  std::vector<Equation> hidden;   // and of those that are not
  std::vector<Equation> between;  // the derivatives of a broadcast, for those of `states` that are not held
  std::vector<Equation> sends;    // what is broadcast, for those of `states` that are not sent as they are
  double step = 0;
  std::uint32_t trim = 0;     // how many neighbours to ignore on each side, for each state
  double heartbeat = kNever;  // an agent broadcasts after this much silence
  double timeout = kNever;    // a neighbour that is silent for this long leaves the sums
};

// Whether the threshold is plain 0, or one constant that is 0. A broadcast at every step is then no fault.
inline bool is_periodic(const Equations& equations, const LawParameters& constants) {
  const std::vector<std::string>& words = equations.threshold.words();
  return words.size() == 1 &&
         (words[0] == "0" || (constants.contains(words[0]) && constants.at(words[0]) == 0));
}

// The algorithm that runs these equations. Its parameters are the constants that they use, and the degree.
// Throws std::invalid_argument if the equations do not fit together.
std::shared_ptr<const KnownAlgorithm> system_algorithm(Equations equations);

}  // namespace entrain
