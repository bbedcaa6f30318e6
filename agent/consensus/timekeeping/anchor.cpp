#include "agent/consensus/timekeeping/anchor.hpp"

#include <algorithm>
#include <cmath>

namespace entrain {
namespace {

// The share of its estimate that an agent hands on at a broadcast. A share of 1 would oscillate.
constexpr double kHandedOn = 0.7;
// Before it acts, the anchor waits for kSettling time constants, so that the agents' estimates are equal. It
// waits for kLongSettling if the estimate's terms exceed kCrystalTerms, which crystals' rates do not cause.
// There are only two waits, because anchors that began at different times would pull the rates apart.
constexpr double kSettling = 4;
constexpr double kLongSettling = 12;
constexpr double kCrystalTerms = 1e-3;
// The excess decays at this share of the rate at which the network agrees. More would slow the agreement.
constexpr double kStrength = 0.3;

}  // namespace

double Anchor::on_broadcast(double value, double silence, std::span<const Neighbour> neighbours,
                            ClockLink* links) {
  double excess = value - initial_;
  double size = std::abs(excess);  // of the terms that make up the estimate
  double heard = 0;                // the weight of the neighbours that are heard
  for (std::size_t slot = 0; slot < neighbours.size(); ++slot) {
    const double weight = neighbours[slot].weight / speed_;
    excess += weight * links[slot].potential_gap;
    size += weight * std::abs(links[slot].potential_gap);
    heard += neighbours[slot].is_heard() ? weight : 0;
  }
  if (connectivity_ == 0 || heard == 0) return 0;

  // A restarted agent must find its place among the others' potentials in one step.
  const double step = -(potential_ == 0 ? 1 : kHandedOn) * excess / heard;
  potential_ += step;
  for (std::size_t slot = 0; slot < neighbours.size(); ++slot)
    links[slot].potential_gap += neighbours[slot].is_heard() ? step : 0;

  // However long the silence was, one broadcast evens the estimates out by only one round.
  const double time_constants = std::min(connectivity_ * std::min(silence, 1 / heard), 1.0);
  settled_ += time_constants;
  return settled_ < (size < kCrystalTerms ? kSettling : kLongSettling) ? 0
                                                                       : -kStrength * time_constants * excess;
}

}  // namespace entrain
