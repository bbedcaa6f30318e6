#include "coordinator/live/process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>
#include <system_error>
#include <utility>

#include "agent/transport/keys.hpp"

namespace entrain::live {
namespace {

std::vector<char*> pointers_to(const std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (const std::string& word : words) pointers.push_back(const_cast<char*>(word.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

std::vector<std::string> environment_with(const std::optional<std::string>& token) {
  const std::string prefix = std::string(transport::kTokenVariable) + "=";
  std::vector<std::string> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (!std::string_view(*variable).starts_with(prefix)) variables.emplace_back(*variable);
  }
  if (token) variables.push_back(prefix + *token);
  return variables;
}

}  // namespace

Process::Process(const std::vector<std::string>& command, const std::optional<std::string>& token) {
  // A socket pair, unlike a pipe, can be written to without the risk of SIGPIPE.
  std::array<int, 2> ends{-1, -1};
  if (!token && ::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot start " + command[0]);
  }
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  if (token) {
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  } else {
    posix_spawn_file_actions_adddup2(&files, ends[0], STDIN_FILENO);
  }
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);

  const int error = ::posix_spawnp(&pid_, command[0].c_str(), &files, &attributes,
                                   pointers_to(command).data(), pointers_to(environment_with(token)).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  if (!token) ::close(ends[0]);
  input_ = ends[1];
  if (error == 0) return;
  close_input();
  throw std::system_error(error, std::generic_category(), "cannot start " + command[0]);
}

Process::~Process() {
  close_input();
  if (ending()) return;
  ::kill(-pid_, SIGKILL);
  ::waitpid(pid_, nullptr, 0);
}

void Process::feed(const std::string& text) {
  unfed_ += text;
  if (unfed_.empty()) return;
  const ssize_t written = ::send(input_, unfed_.data(), unfed_.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
  if (written > 0) unfed_.erase(0, static_cast<std::size_t>(written));
}

void Process::close_input() {
  if (input_ >= 0) ::close(std::exchange(input_, -1));
}

const std::optional<std::string>& Process::ending() {
  if (ending_ || ::waitpid(pid_, &status_, WNOHANG) == 0) return ending_;
  ending_ = WIFSIGNALED(status_) ? fmt::format("was killed by signal {} ({})", WTERMSIG(status_),
                                               ::strsignal(WTERMSIG(status_)))
                                 : fmt::format("exited with status {}", WEXITSTATUS(status_));
  return ending_;
}

bool Process::exited_with(int status) {
  return ending() && WIFEXITED(status_) && WEXITSTATUS(status_) == status;
}

void Process::wait_until(transport::Nanoseconds deadline) {
  while (!ending() && transport::monotonic_now() < deadline) ::usleep(2000);
}

}  // namespace entrain::live
