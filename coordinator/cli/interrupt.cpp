#include "coordinator/cli/interrupt.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>

#include "coordinator/cli/options.hpp"

namespace entrain::cli {
namespace {

std::atomic<std::time_t> first_signal_at{0};

// `timeout` and some shells deliver one interrupt twice in a row, which must not count as insisting.
void on_signal(int /*number*/) {
  const std::time_t now = std::time(nullptr);
  std::time_t first = 0;
  if (!first_signal_at.compare_exchange_strong(first, now) && now > first + 1) ::_exit(kInterrupted);
}

}  // namespace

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

bool interrupted() {
  return first_signal_at != 0;
}

}  // namespace entrain::cli
