// How much a plan's agents are asked to send, and whether they send without end.
#pragma once

#include "coordinator/scenario/plan.hpp"

namespace entrain {

// The `period` key of a law or a built-in algorithm that sends by one, or null.
const PerAgent<double>* asked_period(const Plan& plan);

struct Schedule {
  double rate = 0;  // broadcasts in a second, of all agents together
  std::string key;  // the one that sets that rate
};

// What periods and heartbeats alone make the agents send.
Schedule schedule_of(const Plan& plan);

// A law can fire as fast as it is allowed to, so that the run would take hours to reach its end, or never
// reach it. This judges one stretch of broadcasts after another.
class EndlessSending {
 public:
  // Real processes send so much more slowly that their stretches are shorter.
  explicit EndlessSending(const Plan& plan, bool real = false);

  [[nodiscard]] bool is_due(std::uint64_t broadcasts) const { return broadcasts >= broadcasts_ + stretch_; }
  // Call it when it is due. Returns why the run must stop, if it must.
  std::optional<std::string> judge(TrueTime now, std::uint64_t broadcasts);

 private:
  const Plan& plan_;
  std::uint64_t stretch_;
  TrueTime time_;  // these two are from the start of the stretch
  std::uint64_t broadcasts_ = 0;
};

}  // namespace entrain
