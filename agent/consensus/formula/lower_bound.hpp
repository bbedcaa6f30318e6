// Bounds a formula from below over a stretch of time, by interval arithmetic: each step maps the ranges of
// its operands to a range that holds all its results. Apart from rounding, the bound is never too high. It is
// exact if time appears once in the formula, and otherwise tightens as the stretch shrinks.
#pragma once

#include "agent/consensus/formula/formula.hpp"

namespace entrain {

// Returns the bound for the `seconds` that follow the `t` and `s` in `registers`, or minus infinity if the
// formula may be NaN in that stretch. The stages `fixed` and `view` must already have been evaluated.
double lower_bound(const Formula& formula, const double* registers, double seconds);

}  // namespace entrain
