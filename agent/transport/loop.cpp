#include "agent/transport/loop.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "agent/transport/asio.hpp"

namespace entrain::transport {

Nanoseconds monotonic_now() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// One boot of one kernel has one monotonic clock, apart from the offsets of time namespaces.
std::string monotonic_clock_id() {
  const auto contents = [](const char* path) {
    std::string text(256, '\0');
    const int file = ::open(path, O_RDONLY | O_CLOEXEC);
    text.resize(file < 0
                    ? 0
                    : static_cast<std::size_t>(std::max<ssize_t>(::read(file, text.data(), text.size()), 0)));
    if (file >= 0) ::close(file);
    return text;
  };
  const std::string boot = contents("/proc/sys/kernel/random/boot_id");
  return boot.empty() ? "" : boot + contents("/proc/self/timens_offsets");
}

Nanoseconds nanoseconds(double seconds) {
  return static_cast<Nanoseconds>(std::ceil(std::clamp(seconds, -1e9, 1e9) * 1e9));
}

Loop::Loop() : context_(std::make_unique<Context>()) {}
Loop::~Loop() = default;

void Loop::run_once() {
  context_->io.restart();
  context_->io.run_one();
}

void Loop::run_once(double seconds) {
  context_->io.restart();
  if (seconds > 0) {
    context_->io.run_one_for(std::chrono::nanoseconds(nanoseconds(seconds)));
  } else {
    context_->io.poll();
  }
}

struct Timer::State {
  asio::steady_timer timer;
  std::function<void()> on_expiry;
  std::optional<Nanoseconds> when;
};

Timer::Timer(Loop& loop, std::function<void()> on_expiry)
    : state_(std::make_shared<State>(State{asio::steady_timer(loop.context().io), std::move(on_expiry)})) {}

Timer::~Timer() = default;

void Timer::set(Nanoseconds when) {
  if (state_->when == when) return;
  state_->when = when;
  state_->timer.expires_at(std::chrono::steady_clock::time_point(std::chrono::nanoseconds(when)));
  state_->timer.async_wait([weak = std::weak_ptr(state_), when](const ErrorCode& error) {
    const std::shared_ptr<State> state = weak.lock();
    if (error || !state || state->when != when) return;
    state->when.reset();
    state->on_expiry();
  });
}

}  // namespace entrain::transport
