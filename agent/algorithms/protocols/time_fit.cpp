#include "agent/algorithms/protocols/time_fit.hpp"

#include <algorithm>
#include <stdexcept>

#include "agent/algorithms/catalogue.hpp"

namespace entrain::protocols {

constexpr std::size_t kMostEntries = 64;

// The default limit is TinyOS's 500 ticks, on its clock that ticks each microsecond.
TimeFit::TimeFit(const AlgorithmSetup& setup)
    : entries_(static_cast<std::size_t>(setup.parameters.at("entries"))),
      outlier_limit_(given_or(setup, "outlier_limit", 500e-6)) {
  if (static_cast<double>(entries_) != setup.parameters.at("entries"))
    throw std::invalid_argument("entries must be a whole number");
  readings_.reserve(entries_);
}

std::vector<LawParameter> TimeFit::parameters() {
  return {
      period_parameter(),
      {.name = "entries",
       .fallback = 8,
       .low = 2,
       .high = kMostEntries,
       .help = "The number of readings that a clock is fitted to."},
      {.name = "outlier_limit",
       .fallback = kOnlyIfGiven,
       .low = 0,
       .high = 1e7,
       .is_time = true,
       .help = "A reading this near the fitted line is never dropped as an outlier; 500us if not given."}};
}

void TimeFit::add(Reading reading, double slope_so_far, bool new_root) {
  constexpr std::size_t kEnoughToJudge = 4;
  constexpr int kOutliersToClear = 4;
  if (new_root && is_outlier(reading)) readings_.clear();
  if (size() >= kEnoughToJudge && is_outlier(reading)) {
    if (++outliers_ == kOutliersToClear) readings_.clear();
    return;
  }
  outliers_ = 0;
  if (size() == entries_) readings_.erase(readings_.begin());
  readings_.push_back(reading);
  line_ = fit_line<kMostEntries>(readings_).value_or(Line{reading.local, reading.global, slope_so_far});
}

bool TimeFit::is_outlier(const Reading& reading) const {
  constexpr double kScatters = 10;  // an outlier misses by this many times the table's worst miss
  const auto miss = [this](const Reading& each) { return std::abs(each.global - line_.at(each.local)); };
  double scatter = 0;
  for (const Reading& each : readings_) scatter = std::max(scatter, miss(each));
  return miss(reading) > std::max(outlier_limit_, kScatters * scatter);
}

}  // namespace entrain::protocols
