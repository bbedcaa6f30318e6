#include "coordinator/study/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

namespace entrain::study {
namespace {

// P(|T| < sqrt(freedom) tan(angle)), which is a finite series for whole degrees of freedom. Boost.Math has it
// too, but its last digits differ, and a stored sweep must be rebuilt to the same bytes.
double t_coverage(double angle, std::size_t freedom) {
  const bool odd = freedom % 2 == 1;
  const double cosine = std::cos(angle);
  double sum = 0;
  double term = odd ? cosine : 1;
  for (std::size_t power = freedom % 2; power + 2 <= freedom; power += 2) {
    sum += term;
    term *= cosine * cosine * static_cast<double>(power + 1) / static_cast<double>(power + 2);
  }
  return odd ? (angle + std::sin(angle) * sum) * 2 / std::numbers::pi : std::sin(angle) * sum;
}

double t_quantile(std::size_t freedom) {
  thread_local std::map<std::size_t, double> known;
  double& quantile = known[freedom];
  if (quantile > 0) return quantile;
  double low = 0;
  double high = std::numbers::pi / 2;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    (t_coverage(middle, freedom) < 0.95 ? low : high) = middle;
  }
  return quantile = std::sqrt(static_cast<double>(freedom)) * std::tan(low);
}

}  // namespace

Estimate estimate(const std::vector<double>& samples) {
  Estimate result{.samples = samples.size()};
  if (samples.empty()) return result;
  const auto count = static_cast<double>(samples.size());
  // The clamp undoes rounding, so that equal samples have an interval of exactly no width.
  const auto [least, greatest] = std::ranges::minmax(samples);
  const double mean =
      std::clamp(std::accumulate(samples.begin(), samples.end(), 0.0) / count, least, greatest);
  result.mean = mean;
  double squares = 0;
  for (const double sample : samples) squares += (sample - mean) * (sample - mean);
  result.deviation = std::sqrt(squares / std::max(count - 1, 1.0));
  if (samples.size() == 1 || !std::isfinite(squares)) return result;
  const double half_width = t_quantile(samples.size() - 1) * std::sqrt(squares / (count - 1) / count);
  result.low = mean - half_width;
  result.high = mean + half_width;
  return result;
}

}  // namespace entrain::study
