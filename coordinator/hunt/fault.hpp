// A fault as the hunt draws and shrinks it: the timeline entries that begin and end one mishap, taken as one.
#pragma once

#include <string>
#include <vector>

#include "coordinator/scenario/plan.hpp"

namespace entrain::hunt {

struct Fault {
  enum class Kind {
    reboot,
    kill,
    pause,
    partition,
    loss,
    delay
  };  // in the order of the words in `hunt.faults`
  // Which links get the loss or the delay: the one from the first agent to the second, that one and its
  // reverse, or all.
  enum class Links { one_way, both_ways, all };

  Kind kind = Kind::reboot;
  double start = 0;
  double end = 0;                  // kNever for a kill
  std::vector<AgentIndex> agents;  // the one that it befalls, one side of a partition, or the ends of a link
  Links links = Links::one_way;
  double size = 0;  // the chance of loss, or the delay in seconds

  [[nodiscard]] bool stops_an_agent() const { return kind <= Kind::pause; }
  [[nodiscard]] bool changes_links() const { return kind >= Kind::loss; }
  bool operator==(const Fault&) const = default;
};

// `plan` is the scenario without any drawn fault, and with the seed that the fault was drawn for.

// Each entry as one line of YAML. The last entries put back what the scenario itself has at that time.
std::vector<std::string> entries_of(const Fault& fault, const Plan& plan);
// "agent '3' goes down, and restarts 2 s later"
std::string describe(const Fault& fault, const Plan& plan);

}  // namespace entrain::hunt
