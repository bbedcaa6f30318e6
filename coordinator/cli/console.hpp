// What the user sees: results on standard output, progress and logs on standard error.
#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "coordinator/cli/commands.hpp"

namespace entrain::cli {

class Console {
 public:
  explicit Console(const Options& options);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { clear_progress(); }

  // Shows an experiment's progress and remarks here, and lets Ctrl-C cancel it.
  experiment::Observer observer();
  // Shows its last remarks, and returns the exit status.
  int end(const experiment::Ending& ending);
  void error(std::string_view text) { line(LogLevel::error, text); }

  // Prints aligned columns on standard output.
  void table(const std::vector<std::vector<std::string>>& rows);

 private:
  // One line that is rewritten on a terminal. Elsewhere it is printed every two seconds at most.
  void progress(std::string_view text);
  void clear_progress();
  void line(LogLevel level, std::string_view text);

  Log log_;
  bool terminal_;
  bool showing_progress_ = false;
  std::chrono::steady_clock::time_point last_progress_;
};

// Throws if standard output cannot take it.
void print_result(std::string_view text);

}  // namespace entrain::cli
