// The interface through which an emulated node drives the program that runs on it.
//
// There are two kinds of software: Machine is the paper's agent, and Host runs any entrain::Algorithm. The
// public Algorithm interface is smaller than this one, with no beacons, slewed clock or accounts of a pause.
#pragma once

#include <optional>
#include <string_view>

#include "agent/consensus/decision.hpp"
#include "agent/consensus/trajectory.hpp"
#include "entrain/agent.hpp"

namespace entrain {

// Two events that are within this many seconds of each other count as simultaneous.
inline constexpr double kInstant = 1e-9;
// The relative error that a few operations on doubles can leave.
inline constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();
// An agent whose state passes this has diverged, and holds still so that every figure stays finite.
inline constexpr double kLargestValue = 1e100;

// These replace std::min() and std::max() in code that runs at each event. Given Time arguments, g++ compiles
// the standard functions to branches, stores and loads, which is slower.
template <class Clock>
Time<Clock> earlier(Time<Clock> one, Time<Clock> other) {
  return {other < one ? other.seconds : one.seconds};
}
template <class Clock>
Time<Clock> later(Time<Clock> one, Time<Clock> other) {
  return {one < other ? other.seconds : one.seconds};
}

// One broadcast. The paper's agent fills in all of `message`. Any other algorithm supplies a payload, and
// then only the sender, the incarnation and the sequence are set in `message`.
struct Frame {
  Message message;
  std::string_view payload;  // valid until the next call to the object that made the frame
};

struct Transmission {
  Frame frame;
  Cause cause = Cause::threshold;
};

class Software {
 public:
  virtual ~Software() = default;

  // Returns the message to send before the start, if the software has one.
  [[nodiscard]] virtual std::optional<Message> beacon(LocalTime /*now*/) const { return std::nullopt; }
  virtual void start(LocalTime now) = 0;
  // Returns false if the frame is ignored, because it is a duplicate or a newer frame has overtaken it.
  virtual bool receive(std::size_t slot, const Frame& frame, LocalTime arrival) = 0;
  // Like receive(), for a frame that waited for a shared channel and is taken in only `now`. Radios stamp a
  // frame as it goes on the air, so `arrival` is when the frame would have come without the wait.
  virtual bool receive_late(std::size_t slot, const Frame& frame, LocalTime arrival, LocalTime now) = 0;
  // Does at `now` whatever falls due up to `horizon`.
  virtual std::optional<Transmission> decide(LocalTime now, LocalTime horizon) = 0;
  // Moves the clock's reading by `seconds`. Timers and timestamps use the raw counter, which does not move.
  virtual void step_clock(LocalTime now, double seconds) = 0;

  // These three serve a paused agent, which can neither send nor receive. The state keeps its slope until
  // runs_out_at(). The node then calls hold(), which keeps the state still until release().
  [[nodiscard]] virtual LocalTime runs_out_at() { return {kNever}; }
  virtual void hold(LocalTime /*now*/) {}
  virtual void release(LocalTime /*now*/) {}

  // Where agents move, both ends of a link are told when it comes up and goes down. All links start up.
  virtual void meet(std::size_t /*slot*/, LocalTime /*now*/) {}
  virtual void part(std::size_t /*slot*/, LocalTime /*now*/) {}

  // The neighbour's weight is now `weight`, which may be 0, and d_i is now `degree`. Laws divide by d_i, so
  // an agent whose weights are now all 0 keeps the d_i that it had.
  virtual void reweigh(std::size_t /*slot*/, double /*weight*/, double /*degree*/, LocalTime /*now*/) {}

  // Counts the times that a neighbour was dropped for staying silent.
  [[nodiscard]] virtual std::uint64_t timeouts() const { return 0; }

  [[nodiscard]] LocalTime deadline() const { return deadline_; }
  [[nodiscard]] const Trajectory& trajectory() const { return state_; }
  [[nodiscard]] ClockRule clock_rule() const { return clock_rule_; }
  [[nodiscard]] bool is_root() const { return root_; }
  [[nodiscard]] DecisionLog& decisions() { return decisions_; }

 protected:
  explicit Software(const AgentConfig& config)
      : state_{.value = config.initial},
        clock_rule_(entrain::clock_rule(config.problem, config.virtual_clock)) {}
  Software(Software&&) = default;
  Software& operator=(Software&&) = default;

  Trajectory state_;
  LocalTime deadline_{kNever};
  DecisionLog decisions_;
  ClockRule clock_rule_;
  bool root_ = false;  // whether the other agents take their time from this one
};

}  // namespace entrain
