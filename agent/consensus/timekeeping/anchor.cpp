// The anchor holds the network's common rate where the paper's law would hold it on ideal links.
//
// The model. On ideal links the law conserves the sum of all states, and that sum fixes the common rate.
// Noise in the ratios and lost packets change the sum, and nothing in the law brings it back. So each agent
// estimates the network's mean *excess*, the mean of x_i - x_i(0), and takes a small share of that off its
// own state at each broadcast. The estimate is
//
//     m_i = x_i - x_i(0) + sum of w_ij (p_i - p_j)
//
// where the *potential* p_i is a number that each agent broadcasts. On a balanced graph the potentials cancel
// in the sum of all m_i, whatever they are, so the mean of the m_i is the true mean excess. Each agent keeps
// moving its p_i so as to hand its m_i on to its listeners, and that makes all m_i equal. The potentials come
// to rest when the excess is gone, so a lost packet then changes nothing.
//
// A neighbour that falls silent keeps its last term in the sum. The survivors of a death, and both sides of a
// partition, therefore hold the rate that they had. A neighbour that never sends a potential soaks up the
// excess, and the anchor then does nothing.
#include <algorithm>
#include <cmath>

#include "agent/consensus/timekeeping/timekeeper.hpp"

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

double Timekeeper::anchor(double value, double silence) {
  if (mode_ != Mode::active) return 0;
  double excess = value - initial_;
  double size = std::abs(excess);  // of the terms that make up the estimate
  double heard = 0;                // the weight of the neighbours that are heard
  for (std::size_t slot = 0; slot < neighbours_.size(); ++slot) {
    const double weight = neighbours_[slot].weight / speed_;
    excess += weight * links_[slot].potential_gap;
    size += weight * std::abs(links_[slot].potential_gap);
    heard += neighbours_[slot].is_heard() ? weight : 0;
  }
  if (connectivity_ == 0 || heard == 0) return 0;

  // A restarted agent must find its place among the others' potentials in one step.
  const double step = -(potential_ == 0 ? 1 : kHandedOn) * excess / heard;
  potential_ += step;
  for (std::size_t slot = 0; slot < neighbours_.size(); ++slot)
    links_[slot].potential_gap += neighbours_[slot].is_heard() ? step : 0;

  // However long the silence was, one broadcast evens the estimates out by only one round.
  const double time_constants = std::min(connectivity_ * std::min(silence, 1 / heard), 1.0);
  settled_ += time_constants;
  return settled_ < (size < kCrystalTerms ? kSettling : kLongSettling) ? 0
                                                                       : -kStrength * time_constants * excess;
}

}  // namespace entrain
