// Runs one supervisor process on each host. A supervisor starts the agents named on its standard input.
//
// A host counts as logging in from the start of its command until one of its agents has joined. By default
// sshd drops connections at random once ten are logging in, and a jump host carries every host's login. So
// ssh logins take turns, and a failed login is retried. srun and templates start all at once, with no retry.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>

#include "coordinator/live/process.hpp"
#include "coordinator/scenario/plan.hpp"

namespace entrain::live {

class Supervisors {
 public:
  using Command = std::function<std::vector<std::string>(const std::string& host)>;
  using Note = std::function<void(const std::string&)>;

  Supervisors(const Cluster& cluster, const std::string& token, Command command, Note note);

  void start(const std::string& host, const std::string& agent);
  // Call this when an agent has joined from `host`, which ends the host's login.
  void reached(const std::string& host) { hosts_.at(host).reached = true; }
  // Starts the logins that are due, and regularly sends each supervisor an empty line as a keep-alive.
  void tend();
  // Tells all supervisors to exit, and waits for them until the deadline.
  void dismiss(transport::Nanoseconds deadline);

  // Whether the host is still waiting for its first login.
  [[nodiscard]] bool is_queued(const std::string& host) const { return hosts_.at(host).attempts == 0; }
  // Describes how the host's command ended. Returns nothing while the command runs or will be retried.
  std::optional<std::string> ending(const std::string& host);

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

  bool ssh_;
  double timeout_;
  std::string opening_;  // the first lines of every supervisor's input
  Command command_;
  Note note_;
  std::map<std::string, Host> hosts_;
  std::deque<Host*> queue_;
  std::vector<Host*> logging_in_;
  transport::Nanoseconds next_sign_of_life_ = 0;
};

}  // namespace entrain::live
