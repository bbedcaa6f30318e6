#include "agent/consensus/formula/lower_bound.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "entrain/time.hpp"

namespace entrain {
namespace {

// A range of values. A span whose value may be NaN is unknown: an end is NaN, or the ends are -inf and +inf.
struct Span {
  double low;
  double high;

  [[nodiscard]] bool is_known() const { return low <= high && (low > -kNever || high < kNever); }
  [[nodiscard]] bool holds(double value) const { return low <= value && value <= high; }
  [[nodiscard]] bool is_zero() const { return low == 0 && high == 0; }
};

constexpr Span kUnknown{NAN, NAN};

Span hull(double a, double b) {
  return a < b ? Span{a, b} : Span{b, a};
}

Span hull(Span a, Span b) {
  return a.is_known() && b.is_known() ? Span{std::min(a.low, b.low), std::max(a.high, b.high)} : kUnknown;
}

// The range of a function that is monotonic in each operand, and so has its extremes at the corners.
template <class Function>
Span corners(Span a, Span b, const Function& of) {
  return hull(hull(of(a.low, b.low), of(a.low, b.high)), hull(of(a.high, b.low), of(a.high, b.high)));
}

Span verdict(bool always, bool never) {
  return {always ? 1.0 : 0.0, never ? 0.0 : 1.0};
}

Span size_of(Span a) {
  return {a.holds(0) ? 0 : std::min(std::abs(a.low), std::abs(a.high)), std::max(-a.low, a.high)};
}

Span quotient(Span a, Span b) {
  if (b.holds(0)) return kUnknown;
  return corners(a, b, [](double x, double y) { return x / y; });
}

Span raised(Span base, Span exponent) {
  const auto power = [](double x, double y) { return std::pow(x, y); };
  if (base.holds(0) && exponent.low < 0) return kUnknown;
  if (base.low >= 0) return corners(base, exponent, power);
  if (exponent.low != exponent.high || exponent.low != std::floor(exponent.low)) return kUnknown;
  if (std::fmod(exponent.low, 2) == 0) return corners(size_of(base), exponent, power);
  return corners(base, exponent, power);
}

// The range of a sine or cosine over `angle`. `ends` spans its two end values, and it peaks at `crest`.
Span wave(Span angle, Span ends, double crest) {
  constexpr double kTurn = 2 * std::numbers::pi;
  const auto passes = [&](double phase) {
    return std::floor((angle.high - phase) / kTurn) * kTurn + phase >= angle.low;
  };
  if (!ends.is_known()) return kUnknown;
  return {passes(crest + std::numbers::pi) ? -1 : ends.low, passes(crest) ? 1 : ends.high};
}

// Handles ?:, && and ||, whose result can be known even if an operand that they skip is unknown.
Span decide(Operation operation, Span a, Span b, Span c) {
  if (!a.is_known()) return kUnknown;
  const Span second = b.is_known() ? verdict(!b.holds(0), b.is_zero()) : kUnknown;
  const Span if_true = operation == Operation::choose ? b
                       : operation == Operation::both ? second
                                                      : Span{1, 1};
  const Span if_false = operation == Operation::choose ? c
                        : operation == Operation::both ? Span{0, 0}
                                                       : second;
  if (a.is_zero()) return if_false;
  return a.holds(0) ? hull(if_true, if_false) : if_true;
}

Span apply(Operation operation, Span a, Span b, Span c) {
  using enum Operation;
  if (operation == choose || operation == both || operation == either) return decide(operation, a, b, c);
  if (!a.is_known() || !b.is_known()) return kUnknown;
  const bool same = a.low == b.high && a.high == b.low;
  const bool apart = a.high < b.low || b.high < a.low;
  switch (operation) {
    // clang-format off
    case add: return {a.low + b.low, a.high + b.high};
    case subtract: return {a.low - b.high, a.high - b.low};
    case multiply: return corners(a, b, [](double x, double y) { return x * y; });
    case divide: return quotient(a, b);
    case power: return raised(a, b);
    case less: return verdict(a.high < b.low, a.low >= b.high);
    case at_most: return verdict(a.high <= b.low, a.low > b.high);
    case greater: return verdict(a.low > b.high, a.high <= b.low);
    case at_least: return verdict(a.low >= b.high, a.high < b.low);
    case equal: return verdict(same, apart);
    case unequal: return verdict(apart, same);
    case negate: return {-a.high, -a.low};
    case sqrt: return {std::sqrt(a.low), std::sqrt(a.high)};
    case exp: return {std::exp(a.low), std::exp(a.high)};
    case log: return {std::log(a.low), std::log(a.high)};
    case abs: return size_of(a);
    case sin: return wave(a, hull(std::sin(a.low), std::sin(a.high)), std::numbers::pi / 2);
    case cos: return wave(a, hull(std::cos(a.low), std::cos(a.high)), 0);
    case tanh: return {std::tanh(a.low), std::tanh(a.high)};
    case floor: return {std::floor(a.low), std::floor(a.high)};
    case min: return {std::min(a.low, b.low), std::min(a.high, b.high)};
    case max: return {std::max(a.low, b.low), std::max(a.high, b.high)};
    default: return kUnknown;
      // clang-format on
  }
}

}  // namespace

double lower_bound(const Formula& formula, const double* registers, double seconds) {
  std::array<Span, Formula::kMostRegisters> spans;  // set only for registers that change with time
  for (const auto place : {Formula::age, Formula::silence})
    spans[place] = {registers[place], registers[place] + seconds};
  const auto span_of = [&](std::size_t place) {
    return formula.stage_of(place) == Formula::time ? spans[place] : Span{registers[place], registers[place]};
  };
  for (const auto& [operation, result, operands] : formula.steps(Formula::time))
    spans[result] = apply(operation, span_of(operands[0]), span_of(operands[1]), span_of(operands[2]));
  const Span whole = span_of(formula.result());
  if (!whole.is_known()) return -kNever;
  return whole.low;
}

}  // namespace entrain
