// What a search is after, and how well a setting's runs serve it.
#pragma once

#include "coordinator/scenario/plan.hpp"
#include "coordinator/study/statistics.hpp"
#include "coordinator/study/sweep.hpp"

namespace entrain::tune {

struct Score {
  study::Estimate cost;
  std::vector<study::Estimate> figures;  // for each of Goal::figures()
  // How far the worst bound is missed, as a share of it; below 0 if all hold. The first is by the mean, or by
  // the worst of the best four in five runs. The second is two standard deviations from the mean, which few
  // further runs would pass.
  double excess = 0;
  double likely_excess = 0;
  std::size_t runs = 0;
  std::size_t within = 0;    // single runs that hold every bound
  std::size_t unusable = 0;  // runs that failed, diverged, or lack a figure
  std::string trouble;       // what was wrong with the first of those

  [[nodiscard]] bool holds() const { return unusable == 0 && excess <= 0; }
};

class Goal {
 public:
  struct Term {
    FigureName figure;
    double weight = 1;
  };

  // From the `tune:` section. Throws InputError.
  explicit Goal(const input::Value& section);

  [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }
  [[nodiscard]] const std::vector<Expectation>& bounds() const { return bounds_; }
  // Those of both, once each.
  [[nodiscard]] const std::vector<FigureName>& figures() const { return figures_; }

  [[nodiscard]] Score score(const std::vector<study::Run>& runs) const;

 private:
  [[nodiscard]] std::string trouble_with(const study::Run& run) const;

  std::vector<Term> terms_;
  std::vector<Expectation> bounds_;
  std::vector<FigureName> figures_;
};

// Whether more of it is better, so that its bound is a least value.
inline bool is_gain(FigureName figure) {
  return figure->form == FigureKind::Form::gain;
}

}  // namespace entrain::tune
