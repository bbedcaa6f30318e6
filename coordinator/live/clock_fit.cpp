#include "coordinator/live/clock_fit.hpp"

#include <algorithm>
#include <cmath>

namespace entrain::live {
namespace {

constexpr std::size_t kMostTrips = 256;
constexpr std::int64_t kParts = 8;

}  // namespace

void ClockFit::add(std::int64_t sent, std::int64_t theirs, std::int64_t received) {
  const std::int64_t middle = sent + (received - sent) / 2;
  const Trip trip{middle, theirs - middle, received - sent};
  if (round_trips_++ % stride_ != 0) {
    trips_.back() = std::ranges::min(trips_.back(), trip, {}, &Trip::length);
    return;
  }
  if (trips_.size() == kMostTrips) {
    for (std::size_t i = 0; i < kMostTrips / 2; ++i)
      trips_[i] = std::ranges::min(trips_[2 * i], trips_[2 * i + 1], {}, &Trip::length);
    trips_.resize(kMostTrips / 2);
    stride_ *= 2;
  }
  trips_.push_back(trip);
}

ClockFit::Line ClockFit::line() const {
  const Trip best = std::ranges::min(trips_, {}, &Trip::length);
  const std::int64_t first = trips_.front().middle;
  const std::int64_t part_length = (trips_.back().middle - first) / kParts + 1;
  std::vector<Trip> chosen;
  for (const Trip& trip : trips_) {
    if (chosen.empty() ||
        (trip.middle - first) / part_length != (chosen.back().middle - first) / part_length) {
      chosen.push_back(trip);
    }
    chosen.back() = std::ranges::min(chosen.back(), trip, {}, &Trip::length);
  }

  // Fit the drift by least squares through the best trip. A quicker trip is more exact, and so weighs more.
  const auto x_of = [&](const Trip& trip) { return static_cast<double>(trip.middle - best.middle); };
  const auto y_of = [&](const Trip& trip) { return static_cast<double>(trip.offset - best.offset); };
  const auto reach_of = [](const Trip& trip) { return static_cast<double>(trip.length) / 2 + 1; };
  double sum_xx = 0;
  double sum_xy = 0;
  bool drifts = false;
  for (const Trip& trip : chosen) {
    const double weight = 1 / (reach_of(trip) * reach_of(trip));
    sum_xx += weight * x_of(trip) * x_of(trip);
    sum_xy += weight * x_of(trip) * y_of(trip);
    drifts = drifts || std::abs(y_of(trip)) > reach_of(trip) + reach_of(best);
  }
  const double drift = drifts && sum_xx > 0 ? sum_xy / sum_xx : 0;

  // The uncertainty is half the best trip, or more if the line misses another trip by more than it explains.
  double uncertainty = reach_of(best);
  for (const Trip& trip : chosen) {
    const double miss = std::abs(y_of(trip) - drift * x_of(trip));
    uncertainty =
        std::max(uncertainty, reach_of(best) + std::max(miss - (reach_of(trip) - reach_of(best)), 0.0));
  }
  return {best.middle, best.middle + best.offset, 1 + drift, uncertainty * 1e-9};
}

std::int64_t ClockFit::Line::to_theirs(std::int64_t time) const {
  return theirs + (time - ours) + std::llround((rate - 1) * static_cast<double>(time - ours));
}

}  // namespace entrain::live
