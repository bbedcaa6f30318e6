// What the user sees: results on standard output, progress and logs on standard error.
#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "coordinator/cli/options.hpp"
#include "coordinator/results/run_log.hpp"

namespace entrain::cli {

class Console {
 public:
  explicit Console(const Options& options);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { clear_progress(); }

  // One line that is rewritten on a terminal. Elsewhere it is printed every two seconds at most.
  void progress(std::string_view text);
  void debug(std::string_view text) { line(LogLevel::debug, text); }
  void note(std::string_view text) { line(LogLevel::info, text); }
  void warning(std::string_view text) { line(LogLevel::warning, text); }
  void warnings(const std::vector<Warning>& all);
  void error(std::string_view text) { line(LogLevel::error, text); }
  // Those lines now go into `log` too.
  void copy_to(results::RunLog* log) { copy_ = log; }

  // Prints aligned columns on standard output.
  void table(const std::vector<std::vector<std::string>>& rows);

 private:
  void clear_progress();
  void line(LogLevel level, std::string_view text);

  Log log_;
  results::RunLog* copy_ = nullptr;
  bool terminal_;
  bool showing_progress_ = false;
  std::chrono::steady_clock::time_point last_progress_;
};

// Throws if standard output cannot take it.
void print_result(std::string_view text);

}  // namespace entrain::cli
