// Runs a host's agents for a launcher, so that one ssh connection or srun step serves them all.
#pragma once

#include "agent/runtime/session.hpp"

namespace entrain::runtime {

// Standard input has the token on its first line and cluster.timeout, in seconds, on its second. Each further
// line names an agent to start, or is empty to show that the coordinator lives. At the end of input it kills
// the agents still running. Returns the exit status, in the agents too.
int supervise(Settings settings);

}  // namespace entrain::runtime
