#include "coordinator/cli/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdio>
#include <ctime>
#include <system_error>

namespace entrain::cli {
namespace {

using namespace std::chrono_literals;

std::atomic<std::time_t> first_signal_at{0};

// `timeout` and some shells deliver one interrupt twice in a row, which must not count as insisting.
void on_signal(int /*number*/) {
  const std::time_t now = std::time(nullptr);
  std::time_t first = 0;
  if (!first_signal_at.compare_exchange_strong(first, now) && now > first + 1) ::_exit(kInterrupted);
}

// From here on, Ctrl-C, SIGTERM or SIGHUP asks the work to stop and keep what it has. A second such signal, a
// moment later, ends the process.
void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  ::sigaction(SIGINT, &action, nullptr);
  ::sigaction(SIGTERM, &action, nullptr);
  // Under nohup a hang-up stays ignored.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) ::sigaction(SIGHUP, &action, nullptr);
  // These become write errors, which are reported.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

void to_stderr(const std::string& text) {
  std::fwrite(text.data(), 1, text.size(), stderr);
}

std::size_t width_of(const std::string& text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](unsigned char code) { return (code & 0xc0) != 0x80; }));
}

}  // namespace

Console::Console(const Options& options)
    : log_(
          Log::to_stderr(options.quiet ? std::min(options.log_level, LogLevel::warning) : options.log_level)),
      terminal_(::isatty(STDERR_FILENO) != 0),
      last_progress_(std::chrono::steady_clock::now()) {}

void Console::progress(std::string_view text) {
  const auto now = std::chrono::steady_clock::now();
  if (!log_.wants(LogLevel::info) || now - last_progress_ < (terminal_ ? 100ms : 2000ms)) return;
  last_progress_ = now;
  if (!terminal_) return log_.write(LogLevel::info, text);
  winsize size{};
  if (::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1)
    text = text.substr(0, size.ws_col - 1U);
  to_stderr("\r" + printable(text) + "\x1b[K");
  showing_progress_ = true;
}

experiment::Observer Console::observer() {
  return {
      .on_remark = [this](const experiment::Remark& remark) { line(remark.level, remark.text); },
      .on_progress = [this](const std::string& text) { progress(text); },
      .on_start = catch_interrupts,
      .on_page =
          [](const std::string& address) { print_result("Watch and steer the run at " + address + "\n"); },
      .cancelled = [] { return first_signal_at != 0; }};
}

int Console::end(const experiment::Ending& ending) {
  for (const auto& [level, text] : ending.remarks) line(level, text);
  if (ending.status == experiment::Status::interrupted) return kInterrupted;
  return ending.status == experiment::Status::done ? kDone : kFailed;
}

void Console::table(const std::vector<std::vector<std::string>>& rows) {
  clear_progress();
  std::vector<std::size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    // A row's last cell may run on without widening its column.
    for (std::size_t i = 0; i + 1 < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      text += printable(row[i]);
      if (i + 1 < row.size()) text.append(widths[i] - width_of(row[i]) + 3, ' ');
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  print_result(text);
}

void Console::clear_progress() {
  if (showing_progress_) to_stderr("\r\x1b[K");
  showing_progress_ = false;
}

void Console::line(LogLevel level, std::string_view text) {
  if (log_.wants(level)) clear_progress();
  log_.write(level, text);
}

void print_result(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  if (std::fflush(stdout) != 0 && errno != EPIPE) {
    throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
  }
}

}  // namespace entrain::cli
