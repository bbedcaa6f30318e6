// What the user sees: results on standard output, progress and logs on standard error.
#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

namespace entrain::cli {

class Console {
 public:
  // `quiet` leaves only warnings and errors.
  explicit Console(bool quiet);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() { clear_progress(); }

  // One line that is rewritten on a terminal. Elsewhere it is printed every two seconds at most.
  void progress(std::string_view text);
  void note(std::string_view text);
  void warning(std::string_view text);
  void error(std::string_view text);

  // Prints aligned columns on standard output.
  void table(const std::vector<std::vector<std::string>>& rows);

 private:
  void clear_progress();
  void line(std::string_view prefix, std::string_view text);

  bool quiet_;
  bool terminal_;
  bool showing_progress_ = false;
  std::chrono::steady_clock::time_point last_progress_;
};

// Throws if standard output cannot take it.
void print_result(std::string_view text);

}  // namespace entrain::cli
