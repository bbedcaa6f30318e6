// A scenario with a `tune:` section, once it is checked.
#pragma once

#include "coordinator/scenario/plan.hpp"
#include "coordinator/study/statistics.hpp"
#include "coordinator/study/sweep.hpp"
#include "coordinator/tune/space.hpp"

namespace entrain::tune {

// How well a setting's runs serve the goal.
struct Score {
  study::Estimate cost;
  std::vector<study::Estimate> figures;  // for each of Goal::figures
  // How far the worst bound is missed, as a share of that bound; below 0 if all hold. `excess` judges by the
  // mean and by the worst of the best four in five runs. `likely_excess` also judges by the mean plus two
  // standard deviations, which few further runs would exceed.
  double excess = 0;
  double likely_excess = 0;
  std::size_t runs = 0;
  std::size_t within = 0;    // single runs that hold every bound
  std::size_t unusable = 0;  // runs that failed, diverged, or lack a figure
  std::string trouble;       // what was wrong with the first of those

  [[nodiscard]] bool holds() const { return unusable == 0 && excess <= 0; }
};

// What a search is after.
struct Goal {
  struct Term {
    FigureName figure;
    double weight = 1;
  };

  // From the `tune:` section. Throws InputError.
  explicit Goal(const input::Value& section);

  [[nodiscard]] Score score(const std::vector<study::Run>& runs) const;

  std::vector<Term> terms;
  std::vector<Expectation> bounds;
  std::vector<FigureName> figures;  // those of the terms and the bounds, once each
  std::vector<Warning> warnings;    // about the bounds
};

struct Problem {
  // Throws InputError.
  Problem(const input::Value& scenario, const study::Settings& held);

  input::Value section;
  input::Value base;  // without that section, or `sweep`
  Goal goal;
  Space space;
  std::uint64_t first_seed;
  std::size_t repeat;
  std::size_t trials;
};

}  // namespace entrain::tune
