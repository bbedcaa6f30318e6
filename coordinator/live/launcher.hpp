// Starts agent processes. Entrain schedules nothing itself: whatever starts them, they join the same way.
#pragma once

#include <map>
#include <memory>

#include "agent/transport/endpoint.hpp"
#include "agent/transport/loop.hpp"
#include "coordinator/live/process.hpp"
#include "coordinator/scenario/plan.hpp"

namespace entrain::live {

// Where the coordinator listens, and the secret that admits an agent.
struct Access {
  transport::Endpoint listen;
  std::string token;
};

// Makes a token where the launcher can pass one on. Throws InputError.
Access plan_access(const Cluster& cluster);

class Launcher {
 public:
  Launcher(const Plan& plan, transport::Endpoint coordinator, std::string token);
  // Gives the processes a moment to exit by themselves, then kills them.
  ~Launcher();

  // Does nothing under `join`. Throws std::system_error.
  void start(AgentIndex agent);
  // Tells the supervisors, now and then, that the coordinator is still there.
  void keep_alive();
  // What became of the process that runs or supervises the agent; nothing while it runs.
  std::optional<std::string> ending(AgentIndex agent);
  // The name in `cluster.hosts`, or empty.
  [[nodiscard]] std::string host_of(AgentIndex agent) const;

 private:
  [[nodiscard]] std::size_t process_index(AgentIndex agent) const;
  [[nodiscard]] std::vector<std::string> host_command(const std::string& host) const;

  const Plan& plan_;
  transport::Endpoint coordinator_;
  std::string token_;
  std::string program_;
  std::map<std::size_t, std::unique_ptr<Process>> processes_;  // by agent, or by host
  transport::Nanoseconds next_sign_of_life_ = 0;
};

}  // namespace entrain::live
