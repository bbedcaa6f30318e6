// How low a formula can be over a stretch of time, by interval arithmetic: each step takes the ranges of its
// operands to a range that holds all its results. The bound is never too high but by rounding. It is exact if
// time appears once, and otherwise tightens as the stretch shrinks.
#pragma once

#include "agent/consensus/formula/formula.hpp"

namespace entrain {

// Over the `seconds` that follow the `t` and `s` in `registers`, whose earlier stages are evaluated. Minus
// infinity if the formula may be no number there.
double lower_bound(const Formula& formula, const double* registers, double seconds);

}  // namespace entrain
