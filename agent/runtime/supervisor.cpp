// Runs a host's agents for a launcher, so that one ssh connection or srun step serves them all.
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <cstring>
#include <set>

#include "agent/runtime/session.hpp"
#include "agent/transport/loop.hpp"

namespace entrain::runtime {
namespace {

constexpr double kOpeningSeconds = 60;

struct Children {
  // Whether all have exited, and one of them in failure. That is how a coordinator that vanished shows here,
  // where the launcher's connection may stay open for hours.
  bool gave_up() {
    int status = 0;
    for (pid_t pid = 0; (pid = ::waitpid(-1, &status, WNOHANG)) > 0; running.erase(pid)) {
      failed = failed || (WIFEXITED(status) && WEXITSTATUS(status) != 0);
    }
    return failed && running.empty();
  }

  void kill_all() const {
    for (const pid_t pid : running) ::kill(pid, SIGKILL);
    for (const pid_t pid : running) ::waitpid(pid, nullptr, 0);
  }

  std::set<pid_t> running;
  bool failed = false;
};

// Returns nothing at the end of input, once the children have given up, or after `timeout` if there is no
// child to notice that the coordinator has gone.
std::optional<std::string> next_line(Children& children, double timeout) {
  const transport::Nanoseconds deadline = transport::monotonic_now() + transport::nanoseconds(timeout);
  std::string line;
  for (char letter = 0; letter != '\n'; line += letter) {
    for (pollfd input{STDIN_FILENO, POLLIN, 0}; ::poll(&input, 1, 250) <= 0;) {
      if (children.gave_up() || (children.running.empty() && transport::monotonic_now() > deadline))
        return std::nullopt;
    }
    if (::read(STDIN_FILENO, &letter, 1) != 1) return std::nullopt;
  }
  line.pop_back();
  return line;
}

}  // namespace

int supervise(Settings settings) {
  Children children;
  const std::optional<std::string> token = next_line(children, kOpeningSeconds);
  const std::optional<std::string> timeout = token ? next_line(children, kOpeningSeconds) : std::nullopt;
  if (!token || !timeout) {
    complain(
        "no token came on standard input; the launcher must pass its input on, as `docker exec -i` does");
    return 1;
  }
  settings.token = *token;
  const double seconds = std::strtod(timeout->c_str(), nullptr);
  while (const std::optional<std::string> name = next_line(children, seconds)) {
    if (name->empty()) {  // a sign of life
      if (children.gave_up()) break;
      continue;
    }
    const pid_t pid = ::fork();
    if (pid < 0) {
      complain("cannot start agent '" + *name + "': " + std::strerror(errno));
      children.kill_all();
      return 1;
    }
    if (pid == 0) {
      ::prctl(PR_SET_PDEATHSIG, SIGKILL);
      settings.name = *name;
      return run_agent(settings);
    }
    children.running.insert(pid);
  }
  const bool failed = children.gave_up();
  children.kill_all();
  return failed ? 1 : 0;
}

}  // namespace entrain::runtime
