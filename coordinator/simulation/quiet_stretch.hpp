// Takes a network through a stretch of seconds in which nothing happens but the wander of its clocks.
//
// A clock that wanders changes its rate at every whole second. As an event, with a timer and a record, such a
// step costs ten times its arithmetic, and a frugal protocol has hundreds of steps for each message.
// Here each oscillator takes all the steps of a stretch in one loop, and the analysis then reads them from a
// table. No step is left out or merged, so the events keep their bits, and the figures differ only by
// rounding.
#pragma once

#include <vector>

#include "coordinator/analysis/analysis.hpp"
#include "coordinator/simulation/world.hpp"

namespace entrain::simulation {

class QuietStretch {
 public:
  QuietStretch(World& world, Analysis& analysis) : world_(world), analysis_(analysis) {}

  // Takes the steps from the time `first` on, and returns the time of the last. It takes none, and returns
  // nothing, unless a step is the only thing that is due at `first`. `until` is the time of the next
  // packet, the next restart or the run's end, whichever comes first.
  std::optional<TrueTime> run(TrueTime first, TrueTime until);
  // The live agents, whose timers must now be set.
  [[nodiscard]] std::span<const AgentIndex> agents() const { return agents_; }

 private:
  World& world_;
  Analysis& analysis_;
  std::vector<AgentIndex> agents_;
  std::vector<WanderStep> steps_;  // a row for each of those agents
};

}  // namespace entrain::simulation
