// The two roles of the agent program: one agent from joining to exit, or the supervisor of a host's agents.
#pragma once

#include <optional>
#include <string>

#include "agent/log/log.hpp"
#include "agent/transport/endpoint.hpp"

namespace entrain::runtime {

struct Settings {
  transport::Endpoint coordinator;
  std::string name;
  std::optional<transport::Endpoint> bind;
  std::optional<transport::Endpoint> advertise;
  std::string token;
  double wait = 60;  // seconds for which to try to reach the coordinator
  bool quiet = false;
  LogLevel log_level = LogLevel::info;  // on standard error
};

// Returns the exit status. Throws SetupError for unusable settings, and other exceptions if joining fails.
int run_agent(const Settings& settings);

// Standard input has the token on its first line and cluster.timeout, in seconds, on its second. Each further
// line names an agent to start, or is empty to show that the coordinator lives. At the end of input it kills
// the agents still running. Each agent is a forked child, which returns or throws from here as from
// run_agent().
int supervise(Settings settings);

// An error that ends the program, whatever the log level.
void complain(const std::string& text);

}  // namespace entrain::runtime
