// Starts agent processes. Entrain schedules nothing itself: whatever starts them, they join the same way.
//
// Each other host gets one supervisor process, which starts the agents named on its standard input.
//
// A host counts as logging in from the start of its command until one of its agents has joined. By default
// sshd drops connections at random once ten are logging in, and a jump host carries every host's login. So
// ssh logins take turns, and a failed login is retried. srun and templates start all at once, with no retry.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>

#include "agent/transport/endpoint.hpp"
#include "coordinator/live/process.hpp"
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
// The command that starts a supervisor on `host`. `agent` is the agent program. If `coordinator` is a
// wildcard, the host finds out where to connect.
std::vector<std::string> host_command(const Cluster& cluster, const std::string& host,
                                      const std::string& agent, const transport::Endpoint& coordinator);

class Launcher {
 public:
  using Note = std::function<void(const std::string&)>;

  Launcher(const Plan& plan, transport::Endpoint coordinator, Access access, Note note);
  // Gives the processes a moment to exit by themselves, then kills them.
  ~Launcher();

  // Does nothing under `join`. Throws std::system_error.
  void start(AgentIndex agent);
  // Call this when the agent has joined, which ends its host's login.
  void joined(AgentIndex agent);
  // Call this many times a second. It starts the logins that are due, and keeps the supervisors alive.
  void tend();
  // Whether the agent's host still waits for its turn to be logged in to.
  [[nodiscard]] bool is_queued(AgentIndex agent) const;
  // Describes how the process that runs or supervises the agent ended, unless it runs or will be retried.
  std::optional<std::string> ending(AgentIndex agent);
  // One of find_hosts(), or empty.
  [[nodiscard]] std::string host_of(AgentIndex agent) const;

 private:
  struct Host {
    std::string name;
    std::string input;  // everything written to the supervisor so far, which a retry sends again
    std::unique_ptr<Process> process;
    std::optional<std::string> error;  // why the command could not be started
    int attempts = 0;
    transport::Nanoseconds retry_at = 0;
    bool reached = false;
  };

  void log_in(Host& host);
  [[nodiscard]] bool deserves_retry(Host& host) const;
  void advance_logins();

  const Plan& plan_;
  transport::Endpoint coordinator_;
  Access access_;
  Note note_;
  std::vector<std::string> host_names_;
  std::map<std::string, Host> hosts_;
  std::deque<Host*> queue_;
  std::vector<Host*> logging_in_;
  transport::Nanoseconds next_keep_alive_ = 0;
  std::map<AgentIndex, std::unique_ptr<Process>> processes_;  // under `local`
};

}  // namespace entrain::live
