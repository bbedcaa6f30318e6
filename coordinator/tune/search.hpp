// The search for the best setting, in three stages.
//
// A survey spreads points over the whole space, with two seeds each. From its best few, NLopt's Subplex then
// refines, on all the search's seeds. It needs no gradient and only compares, so a setting that misses a
// bound can simply rank below all that hold them. The cheapest setting was picked partly for its luck with
// those seeds, so it is last run on new ones, and only those figures are reported as its own.
//
// Each refinement is a thread's own, so the trials do not depend on how many threads there are.
#pragma once

#include "coordinator/study/runner.hpp"
#include "coordinator/tune/problem.hpp"

namespace entrain::tune {

struct Trial {
  enum class Stage { survey, refine, confirm };
  Stage stage = Stage::survey;
  Point point;
  study::Settings setting;
  std::uint64_t first_seed = 0;
  Score score;
  std::vector<Warning> warnings;  // of a confirmation's runs

  // Of the score's two, the one that it is judged by.
  [[nodiscard]] double excess() const;
  [[nodiscard]] bool holds() const { return score.unusable == 0 && excess() <= 0; }
};

struct Search {
  enum class Result { confirmed, unconfirmed, infeasible, interrupted };
  Result result = Result::interrupted;
  std::vector<Trial> trials;
  // The last confirmation; or, if nothing met the bounds, the trial that came nearest.
  std::optional<Trial> best;

  [[nodiscard]] bool has_winner() const {
    return result == Result::confirmed || result == Result::unconfirmed;
  }
};

// The runner's progress counts trials.
Search search(const Problem& problem, const study::Runner& runner);

}  // namespace entrain::tune
