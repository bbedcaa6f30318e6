// Searches for the cheapest setting that meets the bounds, in three stages: survey, refine and confirm.
//
// The survey spreads points over the whole space, with two seeds each. NLopt's Subplex then refines the best
// few, on all the search's seeds. Subplex only compares values, so a setting that misses a bound can simply
// rank below all that meet the bounds. The winner was picked partly because those seeds happened to suit it,
// so it is confirmed on new seeds, and only the figures from the new seeds are reported as its own.
//
// Each refinement tries its points in sequence, so the trials do not depend on the number of threads.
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
  std::vector<Warning> warnings;  // the warnings from the runs; only a confirmation has them

  // How far the trial misses its bounds: the score's `excess` or its `likely_excess`, depending on the trial.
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

using OnTrials = std::function<void(const Search& so_far)>;

// The runner's progress counts trials. `on_trials` is called on the caller's thread soon after any trial has
// finished, with the trials in the order of their finishing.
Search search(const Problem& problem, const study::Runner& runner, const OnTrials& on_trials);

}  // namespace entrain::tune
