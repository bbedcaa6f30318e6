// Starts agent processes. Entrain schedules nothing itself: whatever starts them, they join the same way.
#pragma once

#include <map>
#include <memory>

#include "agent/transport/endpoint.hpp"
#include "coordinator/live/supervisors.hpp"
#include "coordinator/scenario/plan.hpp"

namespace entrain::live {

// Where the coordinator listens, the secret that admits an agent, and what starts one.
struct Access {
  transport::Endpoint listen;
  std::string token;
  std::vector<std::string> command;  // the agent program and its first arguments; hosts get only the program
};

// Makes a token where the launcher can pass one on. Throws InputError.
Access plan_access(const Cluster& cluster, const std::vector<std::string>& own_agent);
// `cluster.hosts`, or else the nodes of the Slurm job that this process is in. Empty under `local` and
// `join`. Throws InputError.
std::vector<std::string> find_hosts(const Cluster& cluster);

class Launcher {
 public:
  Launcher(const Plan& plan, transport::Endpoint coordinator, Access access, Supervisors::Note note);
  // Gives the processes a moment to exit by themselves, then kills them.
  ~Launcher();

  // Does nothing under `join`. Throws std::system_error.
  void start(AgentIndex agent);
  void joined(AgentIndex agent);
  // To be called many times a second.
  void tend();
  // Whether the agent's host still waits for its turn to be logged in to.
  [[nodiscard]] bool is_queued(AgentIndex agent) const;
  // What became of the process that runs or supervises the agent; nothing while it runs.
  std::optional<std::string> ending(AgentIndex agent);
  // One of find_hosts(), or empty.
  [[nodiscard]] std::string host_of(AgentIndex agent) const;

 private:
  const Plan& plan_;
  transport::Endpoint coordinator_;
  Access access_;
  std::vector<std::string> hosts_;
  std::optional<Supervisors> supervisors_;                    // if there are hosts
  std::map<AgentIndex, std::unique_ptr<Process>> processes_;  // under `local`
};

}  // namespace entrain::live
