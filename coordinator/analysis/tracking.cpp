#include "coordinator/analysis/tracking.hpp"

#include <algorithm>
#include <cmath>

#include "coordinator/analysis/entries.hpp"
#include "coordinator/scenario/target.hpp"

namespace entrain::analysis {

Tracking::Tracking(const Plan& plan, const Population& population, Breaches& breaches)
    : plan_(plan),
      population_(population),
      breaches_(breaches),
      parts_(static_cast<int>(std::clamp(kVisits / plan.agents(), 100.0, 5000.0))) {
  if (plan.output.target) next_ = {plan.output.measure_from};
}

void Tracking::read_next() {
  if (const std::optional<double> size = read(next_); size && part_ >= 0) {
    sum_ += *size;
    ++readings_;
  }
  ++part_;
  const double share = (part_ + random_.uniform()) / parts_;
  next_ = {part_ < parts_ ? std::lerp(plan_.output.measure_from, plan_.duration, share) : kNever};
}

std::optional<TrackingError> Tracking::finish(TrueTime end) {
  if (readings_ == 0) return std::nullopt;
  read(end);
  return TrackingError{sum_ / readings_, std::isnan(sum_) ? sum_ : largest_};
}

std::optional<Gap> Tracking::error(TrueTime time, const std::vector<double>& reference) const {
  const std::vector<std::size_t>& components = plan_.output.target->components();
  std::optional<Gap> farthest;
  for (AgentIndex agent = 0; agent < population_.size(); ++agent) {
    if (!population_.alive(agent)) continue;
    double squares = 0;
    for (std::size_t i = 0; i < components.size(); ++i)
      squares += std::pow(population_.line(agent, time, components[i]).value - reference[i], 2);
    const double distance = std::sqrt(squares);
    if (!farthest || distance > farthest->size) farthest = {distance, agent, agent};
  }
  return farthest;
}

std::optional<double> Tracking::read(TrueTime time) {
  const std::optional<Gap> gap = error(time, plan_.output.target->at(time));
  if (!gap) return std::nullopt;
  largest_ = std::max(largest_, gap->size);
  breaches_.observe("tracking_error", time, *gap);
  return gap->size;
}

}  // namespace entrain::analysis
