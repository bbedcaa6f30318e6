// The command that starts a supervisor on another host: through ssh, srun or the user's template.
#pragma once

#include "agent/transport/endpoint.hpp"
#include "coordinator/scenario/plan.hpp"

namespace entrain::live {

// `agent` is the agent program. If `coordinator` is a wildcard, the host finds out where to connect.
std::vector<std::string> host_command(const Cluster& cluster, const std::string& host,
                                      const std::string& agent, const transport::Endpoint& coordinator);

}  // namespace entrain::live
