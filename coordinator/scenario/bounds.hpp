// Bounds on figures, as `expect` and `tune.subject_to` set them.
#pragma once

#include "coordinator/input/value.hpp"
#include "coordinator/scenario/figures.hpp"
#include "coordinator/scenario/warning.hpp"

namespace entrain {

struct Expectation {
  FigureName figure;
  double bound = 0;
  bool is_lower = false;

  // How far `value` lies beyond the bound. The bound holds if this is not above 0.
  [[nodiscard]] double excess(double value) const {
    return is_lower ? bound - figure->size(value) : figure->size(value) - bound;
  }
  [[nodiscard]] const char* side() const { return is_lower ? "at_least" : "at_most"; }
};

// What a bound without `at_least` or `at_most` means for a figure of which more is better.
enum class BareGain { upper_bound, lower_bound };

// Reads a map from figures to bounds. A bound that probably does not mean what it says gets a warning.
std::vector<Expectation> read_bounds(const input::Value& section, BareGain bare,
                                     std::vector<Warning>& warnings);

}  // namespace entrain
