// Runs a host's agents for a launcher, so that one ssh connection or srun step serves them all.
#pragma once

#include "agent/runtime/session.hpp"

namespace entrain::runtime {

// Reads the token from the first line of standard input, then starts an agent for each further line, which is
// its name. At the end of input it kills those still running. Returns the exit status, in the agents too.
int supervise(Settings settings);

}  // namespace entrain::runtime
