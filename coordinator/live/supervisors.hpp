// One supervisor on each host, which starts the agents that are named on its standard input.
//
// A host is logging in from the start of its command until one of its agents has joined. By default sshd
// drops connections at random once ten are logging in, and a jump host sees those of every host. So ssh
// logins take turns, and one that fails is tried again. srun and templates start all at once, and only once.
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
  // An agent has joined from there.
  void reached(const std::string& host) { hosts_.at(host).reached = true; }
  // Starts the logins that are due, and tells the supervisors now and then that the coordinator is still
  // there.
  void tend();
  // Tells all to exit, and waits for that until the deadline.
  void dismiss(transport::Nanoseconds deadline);

  // Whether its first login is still to come.
  [[nodiscard]] bool is_queued(const std::string& host) const { return hosts_.at(host).attempts == 0; }
  // What became of the host's command; nothing while it runs, or will be tried again.
  std::optional<std::string> ending(const std::string& host);

 private:
  struct Host {
    std::string name;
    std::string input;  // all that its supervisor is to be told, for a new attempt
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
