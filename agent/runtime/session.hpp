// One agent process from joining to exit.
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

// Returns the exit status, having said on standard error what went wrong.
int run_agent(const Settings& settings);

// An error that ends the program, whatever the log level.
void complain(const std::string& text);

}  // namespace entrain::runtime
