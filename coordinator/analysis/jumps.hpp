// Watches the steps of the virtual clocks: the largest, and any step by which the network loses its time.
//
// An agent that restarts with a clock far from its neighbours' is a *newcomer*. It stays one until its clock
// agrees with that of a neighbour that is no newcomer. All other agents have the network's time. That time
// has *jumped* if one of them takes a large step towards a neighbour that is a newcomer. "Far" and "large"
// mean ten times the usual clock error, and more than the error that counts as synchronised.
//
// A clock that slews has not jumped, but its agent has changed its mind at once. So a step towards a newcomer
// includes what is still to be slewed. All of this is read from the records, and so holds for any algorithm.
#pragma once

#include <map>
#include <optional>

#include "coordinator/analysis/clock_history.hpp"
#include "coordinator/analysis/outcome.hpp"

namespace entrain::analysis {

class Jumps {
 public:
  struct Newcomer {
    StateRecord record;  // the latest while it was alive
    double far;          // seconds
  };

  Jumps(const Plan& plan, const Population& population, const Clocks& clocks, const ClockHistory& history,
        Breaches& breaches);

  // Call these before the population takes the record, and on_state() last.
  void on_birth(AgentIndex agent, const StateRecord& record);
  void on_death(AgentIndex agent);
  // Returns whether the record holds the largest step so far.
  bool on_state(AgentIndex agent, const StateRecord& record) {
    if (!may_jump_ && plan_.timeline.empty()) return false;
    const double before = largest_;
    watch(agent, record);
    return largest_ > before;
  }

  [[nodiscard]] const std::map<AgentIndex, Newcomer>& newcomers() const { return newcomers_; }
  // In seconds, from `measure_from` on.
  [[nodiscard]] double largest() const { return largest_; }
  [[nodiscard]] const std::optional<TimeJump>& first_time_jump() const { return time_jump_; }
  [[nodiscard]] const std::optional<TimeFall>& first_fall() const { return fall_; }

 private:
  void watch(AgentIndex agent, const StateRecord& record);
  void measure_step(AgentIndex agent, const StateRecord& record, const Trajectory& before);
  void look_for_fall(AgentIndex agent, const StateRecord& record, const Trajectory& before);
  void follow_newcomer(AgentIndex agent, const StateRecord& record);
  void compare_with_newcomers(AgentIndex agent, const StateRecord& record, const Trajectory& before);
  void admit(AgentIndex newcomer);

  const Plan& plan_;
  const Population& population_;
  const Clocks& clocks_;
  const ClockHistory& history_;
  Breaches& breaches_;
  bool may_jump_;  // without a timeline
  double largest_ = 0;
  double usual_ =
      kNever;  // the least usual error at any restart, since earlier newcomers inflate the later ones
  std::map<AgentIndex, Newcomer> newcomers_;
  std::size_t keepers_ = 0;  // the live agents that have the network's time
  TrueTime founded_;         // when the first of them started
  std::optional<TimeJump> time_jump_;
  std::optional<TimeFall> fall_;
};

}  // namespace entrain::analysis
