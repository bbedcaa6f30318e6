// Decides which of two times a network should keep, when agents that restarted have times of their own.
//
// A *lineage* is one time, as it is handed on from root to root. The agents that start with the run, and all
// leaders, have the *original* lineage. An agent that restarts, and becomes root without having heard
// anybody, founds a new one. Of two lineages the older wins, whatever their roots' ranks. So an agent that
// never had the network's time cannot take the others to its own.
//
// An agent that has the time, but has not yet learnt its rate, would lead the others astray more slowly. If
// it must become root, it founds a lineage of half the age. That loses to the agents that know the rate, and
// still wins against those that know nothing.
#pragma once

#include <algorithm>

#include "entrain/time.hpp"

namespace entrain::protocols {

struct Lineage {
  double born = -kNever;  // what the lineage's own time was when it was founded

  bool operator==(const Lineage&) const = default;
  [[nodiscard]] bool is_original() const { return born == -kNever; }
  // `time` is the lineage's own time now.
  [[nodiscard]] double age(double time) const { return time - born; }
  [[nodiscard]] Lineage halved(double time) const {
    constexpr double kOriginalAge = 2e9;  // seconds; longer than any run
    return {time - std::min(age(time), kOriginalAge) / 2};
  }
  // When the root's clock is set, the age must go on. It gains a second, so that the new time wins.
  [[nodiscard]] Lineage stepped(double seconds) const { return {born + seconds - 1}; }
};

}  // namespace entrain::protocols
