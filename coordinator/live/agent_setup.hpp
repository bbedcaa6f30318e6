// What each agent process is told.
#pragma once

#include "agent/log/log.hpp"
#include "coordinator/analysis/outcome.hpp"
#include "coordinator/live/fleet.hpp"
#include "coordinator/topology/paths.hpp"

namespace entrain::live {

inline constexpr std::uint32_t kRevisionThatReweighs = 5;

inline bool changes_weights(const std::vector<Life>& lives) {
  return std::ranges::any_of(lives, [](const Life& life) {
    return std::ranges::count(life.faults, Fault::Kind::reweigh, &Fault::kind) > 0;
  });
}

class AgentSetup {
 public:
  // `mode` must outlive this. It may change until the first agent is configured.
  AgentSetup(const Plan& plan, const RunMode& mode, LogLevel log_level, bool watched);

  [[nodiscard]] control::ToAgent configure(AgentIndex agent, const Fleet& fleet) const;
  // What in the agent's setup its process is too old to obey, if anything. It would ignore that in silence.
  [[nodiscard]] std::optional<std::string> beyond(AgentIndex agent, const Fleet& fleet) const;
  // Those that send to `agent`, and what tells them where it now is.
  [[nodiscard]] std::vector<AgentIndex> senders_to(AgentIndex agent) const;
  [[nodiscard]] static control::ToAgent moved(AgentIndex agent, const Fleet& fleet);

  // Real seconds: from the first beacon to the start, and for which an agent may hold its records.
  [[nodiscard]] double warm_up() const;
  [[nodiscard]] double batch() const;

 private:
  const Plan& plan_;
  const RunMode& mode_;
  LogLevel log_level_;
  bool watched_;
  double stretch_;  // of the beacons' times
  double beacon_lead_;
  std::uint64_t run_;
  topology::Audiences audiences_;
  std::vector<std::vector<AgentIndex>> interferers_;  // those whose bystander each agent is
};

}  // namespace entrain::live
