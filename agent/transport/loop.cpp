#include "agent/transport/loop.hpp"

#include <fcntl.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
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

// An agent moves its timer with every packet. That is one system call on a timerfd, where Asio's own timer
// would also cancel a wait and start another.
struct Timer::State : std::enable_shared_from_this<State> {
  State(Loop& loop, std::function<void()> callback)
      : descriptor(loop.context().io), on_expiry(std::move(callback)) {
    const int timer = ::timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (timer < 0) throw std::system_error(errno, std::generic_category(), "cannot make a timer");
    descriptor.assign(timer);
  }

  void wait() {
    waiting = true;
    descriptor.async_wait(asio::posix::stream_descriptor::wait_read,
                          [weak = weak_from_this()](const ErrorCode& error) {
                            const std::shared_ptr<State> self = weak.lock();
                            if (error || !self) return;
                            if (monotonic_now() < *self->when)
                              return self->wait();  // it was moved after it had expired
                            self->waiting = false;
                            self->when.reset();
                            self->on_expiry();
                          });
  }

  asio::posix::stream_descriptor descriptor;
  std::function<void()> on_expiry;
  std::optional<Nanoseconds> when;
  bool waiting = false;
};

Timer::Timer(Loop& loop, std::function<void()> on_expiry)
    : state_(std::make_shared<State>(loop, std::move(on_expiry))) {}

void Timer::set(Nanoseconds when) {
  if (state_->when == when) return;
  state_->when = when;
  const Nanoseconds armed = std::max<Nanoseconds>(when, 1);  // 0 would disarm it
  const itimerspec setting{{}, {armed / 1'000'000'000, armed % 1'000'000'000}};
  ::timerfd_settime(state_->descriptor.native_handle(), TFD_TIMER_ABSTIME, &setting, nullptr);
  if (!state_->waiting) state_->wait();
}

}  // namespace entrain::transport
