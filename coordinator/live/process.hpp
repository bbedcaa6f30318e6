// A child process that cannot outlive its object.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "agent/transport/loop.hpp"

namespace entrain::live {

class Process {
 public:
  // The child leads its own process group, so Ctrl-C reaches only the coordinator, which then stops it in
  // good order. It gets `token` in its environment, or else a socket as its standard input. Throws
  // std::system_error.
  Process(const std::vector<std::string>& command, const std::optional<std::string>& token);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  // Queues `text` for the child's input, and passes on what it can take.
  void feed(const std::string& text);
  void close_input();

  // How it ended, such as "exited with status 3"; nothing while it runs.
  const std::optional<std::string>& ending();
  [[nodiscard]] bool exited_with(int status);
  // Blocks until it has ended, or the deadline has come.
  void wait_until(transport::Nanoseconds deadline);

 private:
  pid_t pid_ = 0;
  int input_ = -1;
  int status_ = 0;  // from waitpid()
  std::string unfed_;
  std::optional<std::string> ending_;
};

}  // namespace entrain::live
