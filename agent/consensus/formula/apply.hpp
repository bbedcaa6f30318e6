// What each operation of a formula computes.
#pragma once

#include <algorithm>
#include <cmath>

#include "agent/consensus/formula/formula.hpp"

namespace entrain {

// A comparison with NaN gives NaN, so that the law can report it. Only an untaken branch may hide a NaN.
inline double truth(bool holds, double a, double b) {
  return std::isunordered(a, b) ? NAN : static_cast<double>(holds);
}

inline double apply(Operation operation, double a, double b, double c) {
  using enum Operation;
  switch (operation) {
    // clang-format off
    case add: return a + b;
    case subtract: return a - b;
    case multiply: return a * b;
    case divide: return a / b;
    case power: return b == 2 ? a * a : std::pow(a, b);
    case less: return truth(a < b, a, b);
    case at_most: return truth(a <= b, a, b);
    case greater: return truth(a > b, a, b);
    case at_least: return truth(a >= b, a, b);
    case equal: return truth(a == b, a, b);
    case unequal: return truth(a != b, a, b);
    case both: return a == 0 ? 0 : truth(b != 0, a, b);
    case either: return std::abs(a) > 0 ? 1 : truth(b != 0, a, b);
    case choose: return std::isnan(a) ? a : a != 0 ? b : c;
    case negate: return -a;
    case sqrt: return std::sqrt(a);
    case exp: return std::exp(a);
    case log: return std::log(a);
    case abs: return std::abs(a);
    case sin: return std::sin(a);
    case cos: return std::cos(a);
    case tanh: return std::tanh(a);
    case floor: return std::floor(a);
    case min: return std::isnan(b) ? b : std::min(a, b);
    case max: return std::isnan(b) ? b : std::max(a, b);
      // clang-format on
  }
  return NAN;
}

}  // namespace entrain
