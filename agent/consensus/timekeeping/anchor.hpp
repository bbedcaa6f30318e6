// Holds the network's common rate where the paper's law would hold it on ideal links.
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
#pragma once

#include <span>

#include "agent/consensus/neighbourhood.hpp"

namespace entrain {

class Anchor {
 public:
  // `connectivity` is as in Protocol.
  Anchor(double initial, double connectivity) : initial_(initial), connectivity_(connectivity) {}

  [[nodiscard]] double potential() const { return potential_; }
  // The agent's weights have been multiplied by `factor`, for a fast start or at its end.
  void change_speed(double factor) { speed_ *= factor; }
  // A message has brought the neighbour's potential.
  void hear(ClockLink& link, double potential) const { link.potential_gap = potential_ - potential; }
  // The agent is about to broadcast the state `value`, after `silence` local seconds. This moves the
  // potential, and returns what to add to the state.
  double on_broadcast(double value, double silence, std::span<const Neighbour> neighbours, ClockLink* links);

 private:
  double initial_;
  double connectivity_;
  double speed_ = 1;  // the potentials are for the weights divided by this, so that they outlast a fast start
  double potential_ = 0;
  double settled_ = 0;  // for how many of the network's time constants the estimates have been evening out
};

}  // namespace entrain
