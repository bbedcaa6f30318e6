// An algorithm that emulates a board for a user's firmware. It has a counter in place of a clock that can be
// set.
#pragma once

#include "entrain/algorithm.hpp"

namespace entrain {

class BoardAlgorithm : public Algorithm {
 public:
  // The host calls this first. `tick` is the clock's resolution, or 0.
  virtual void mount(const AgentConfig& config, double tick) = 0;
  // The next frame is taken in at `now`, which is later than its timestamp.
  virtual void advance(LocalTime now) = 0;
  // A `step` of the timeline comes here, and is not added to `clock`.
  virtual void step_counter(LocalTime now, double seconds) = 0;

  // `clock` holds up to line_end(). While the agent is paused, the host then calls follow_clock() in place of
  // wake().
  [[nodiscard]] virtual LocalTime line_end() const = 0;
  virtual void follow_clock() = 0;
};

}  // namespace entrain
