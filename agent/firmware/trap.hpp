// Turns a crash or an endless loop in a firmware into an exception, so that the run can say where it
// happened.
//
// A signal handler jumps back out of the call. For an endless loop, the signal comes from a timer on the
// thread's processor time, which a busy machine does not advance. The jump waits until the firmware is in its
// own code, where it holds none of the C library's locks. A signal that comes outside a call goes to its
// earlier handler.
//
// A firmware that overruns a buffer on its stack overwrites the frames of its callers. So the call is made
// beyond a gap in the stack, and the registers are restored from a copy that lies before the gap.
//
// This is no sandbox: a stray write that does not fault can still damage the program.
#pragma once

#include <ctime>
#include <span>
#include <stdexcept>
#include <vector>

namespace entrain::firmware {

// A Trap belongs to the thread that made it, and a thread has at most one.
class Trap {
 public:
  // A call has ended without returning, for any reason but an endless loop.
  struct Crash : std::runtime_error {
    using std::runtime_error::runtime_error;
  };

  Trap();
  Trap(const Trap&) = delete;
  Trap& operator=(const Trap&) = delete;
  ~Trap();

  // Makes the call, which runs the firmware's `function` that lies in `code`. Throws std::runtime_error if
  // that does not return. No frame within `call` may need a destructor.
  template <class Call>
  static void run(const char* function, std::span<const char> code, const Call& call) {
    run(
        function, code, [](const void* closure) { (*static_cast<const Call*>(closure))(); }, &call);
  }
  // Ends the call that is running, with a reason that follows the function's name. It formats as printf does.
  [[noreturn, gnu::format(printf, 1, 2)]] static void fail(const char* format, ...);

 private:
  static void run(const char* function, std::span<const char> code, void (*call)(const void*),
                  const void* closure);

  std::vector<char> stack_;  // for the handler when the firmware has used up its own; empty if there was one
  timer_t timer_{};
};

}  // namespace entrain::firmware
