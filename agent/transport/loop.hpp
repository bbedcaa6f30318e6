// The event loop and real time.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

namespace entrain::transport {

// A reading of this host's monotonic clock.
using Nanoseconds = std::int64_t;
Nanoseconds monotonic_now();
// Equal for two processes exactly if they read the same monotonic clock; empty if that cannot be told.
std::string monotonic_clock_id();

// Clamped to about thirty years.
Nanoseconds nanoseconds(double seconds);
inline double seconds(Nanoseconds span) {
  return static_cast<double>(span) * 1e-9;
}

// Callbacks run inside run_once(), and their exceptions pass through it. Sockets and timers must not outlive
// it.
class Loop {
 public:
  Loop();
  ~Loop();

  // Waits for something to happen, for ever or up to `seconds`, and handles it.
  void run_once();
  void run_once(double seconds);

  struct Context;
  Context& context() { return *context_; }

 private:
  std::unique_ptr<Context> context_;
};

class Timer {
 public:
  Timer(Loop& loop, std::function<void()> on_expiry);
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;

  // Replaces any earlier setting.
  void set(Nanoseconds when);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace entrain::transport
