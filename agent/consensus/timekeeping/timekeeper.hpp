// What the paper's agent needs in order to keep time on real links. docs/timekeeping.md has the model.
//
// The paper takes each rate ratio as known, and agrees on rates only. Here a ClockFilter for each neighbour
// estimates the ratio, and takes the jitter out of arrival times. Echoes measure each link's delay, so that
// the clocks' readings can be compared too. The anchor, in anchor.cpp, keeps the common rate from wandering.
//
// Echoes and potentials cost bytes, and change nothing on ideal links. An agent therefore sends neither until
// it has a sign that its links are not ideal: jitter, a lost packet, a change, or a neighbour that sends
// them.
#pragma once

#include <span>

#include "agent/consensus/decision.hpp"
#include "agent/consensus/neighbourhood.hpp"
#include "agent/consensus/trajectory.hpp"

namespace entrain {

struct TimekeeperOptions {
  double tick = 0;              // of the timestamps, in local seconds
  bool delay_is_guess = false;  // the assumed delays were not calibrated, so echoes are needed from the start
};

class Timekeeper {
 public:
  // `memory` must outlive this. The neighbours in it belong to the caller, and are only read here.
  Timekeeper(const AgentConfig& config, const TimekeeperOptions& options, Neighbourhood memory);

  void start();
  void hear_beacon(std::size_t slot, const Message& message, LocalTime arrival);
  // The message is the first from a new life of the neighbour. Call hear() with it too.
  void on_restart(std::size_t slot, const Message& message, LocalTime arrival);
  // Call this before the neighbour's record takes the message in.
  void hear(std::size_t slot, const Message& message, LocalTime arrival, DecisionLog& log);

  // Whether ratio() is good enough to steer the rate by. `gap` is the gap to the neighbour under that ratio,
  // as a share of the agent's own value. If the ratio's likely error is smaller than the gap, using the ratio
  // does less harm than leaving the neighbour out.
  [[nodiscard]] bool knows_rate(std::size_t slot, double gap) const {
    return links_[slot].filter.has_line() && !(links_[slot].filter.doubt() > std::abs(gap));
  }
  [[nodiscard]] double ratio(std::size_t slot) const { return links_[slot].filter.ratio(); }
  // How far the steered clock `own` is behind the one in the message, once both have slewed in what they owe.
  [[nodiscard]] double seconds_behind(const Trajectory& own, std::size_t slot, const Message& message,
                                      LocalTime arrival) const;
  // The part of that gap to close. `share` is the neighbour's share of the agent's weights.
  [[nodiscard]] double steering_gain(std::size_t slot, double share) const;

  // The agent's weights have been multiplied by `factor`, for a fast start or at its end.
  void change_speed(double factor) { speed_ *= factor; }
  // The agent is about to broadcast, after `silence` local seconds. This moves the potential, and returns
  // what to add to the state `value`.
  double anchor(double value, double silence);
  // Adds the potential and an echo to a message that is otherwise complete.
  void complete(Message& message, double silence);

 private:
  enum class Mode : std::uint8_t { off, ideal_so_far, active };

  void activate() { mode_ = mode_ == Mode::off ? Mode::off : Mode::active; }
  void filter(std::size_t slot, Timestamps pair, DecisionLog& log);

  ClockLink* links_;
  std::span<const Neighbour> neighbours_;
  std::uint32_t id_;
  Mode mode_;
  bool steers_;  // whether the clock's reading is steered, so that delays matter
  ClockFilter::Noise noise_;

  // These are the anchor's.
  double initial_;
  double connectivity_;  // as in Protocol
  double speed_ = 1;  // the potentials are for the weights divided by this, so that they outlast a fast start
  double potential_ = 0;
  double settled_ = 0;  // for how many of the network's time constants the estimates have been evening out
};

}  // namespace entrain
