// Says what went wrong in a run, and with which agents.
#pragma once

#include "coordinator/live/fleet.hpp"

namespace entrain::live {

class Losses {
 public:
  // Call this before the member's stage changes. `now` is negative before the start.
  void add(AgentIndex agent, const Fleet::Member& member, TrueTime now, const std::string& reason);
  [[nodiscard]] bool empty() const { return losses_.empty(); }

  // Agents lost in the same way are named together. By now their processes' exit statuses are known.
  [[nodiscard]] std::vector<std::string> explain(Fleet& fleet) const;

 private:
  struct Loss {
    AgentIndex agent;
    std::string when;
    std::string reason;
    std::optional<double> last_record;  // its time
  };

  std::vector<Loss> losses_;
};

// Once every agent has answered a probe: the links that carried none, if there are any.
std::optional<std::string> blocked_links(const Plan& plan, const Fleet& fleet);

}  // namespace entrain::live
