#include "agent/firmware/trap.hpp"

#include <ucontext.h>
#include <unistd.h>

#include <array>
#include <csetjmp>
#include <csignal>
#include <cstdarg>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <mutex>
#include <string>
#include <system_error>

namespace entrain::firmware {
namespace {

constexpr int kWatchdogSignal = SIGVTALRM;  // which debuggers pass on without stopping
constexpr int kChecksPerSecond = 100;
constexpr int kLongestCall = 1;         // seconds of processor time
constexpr int kLongestCallOutside = 5;  // the same, for a firmware that is never found in its own code
constexpr std::size_t kHandlerStack = 1 << 16;  // bytes
constexpr std::size_t kStackGap = 1 << 14;

// These are the values with which a call jumps back.
constexpr int kReturned = 1;
constexpr int kFailed = 2;

struct RunningCall {
  sigjmp_buf exit;
  volatile bool is_running;
  volatile int checks;  // how often the watchdog has found it running
  std::uintptr_t code_begin;
  std::uintptr_t code_end;
  const void* frame;  // of call_beyond_gap()

  // These say how it ended.
  int signal;  // 0 if Trap::fail() gave a reason
  std::uintptr_t place;
  std::uintptr_t stack;
  std::uintptr_t faulting_address;
  std::array<char, 400> reason;

  [[nodiscard]] bool is_in_code(std::uintptr_t address) const {
    return address >= code_begin && address < code_end;
  }
};

thread_local RunningCall running_call;
std::array<struct sigaction, NSIG> earlier_handlers;

// Where the processor was when a signal came.
struct Registers {
  std::uintptr_t program_counter = 0;
  std::uintptr_t stack_pointer = 0;
};

Registers registers_in([[maybe_unused]] const ucontext_t& context) {
#if defined(__x86_64__)
  const auto& saved = context.uc_mcontext.gregs;
  return {static_cast<std::uintptr_t>(saved[REG_RIP]), static_cast<std::uintptr_t>(saved[REG_RSP])};
#elif defined(__aarch64__)
  return {context.uc_mcontext.pc, context.uc_mcontext.sp};
#else
  return {};
#endif
}

void on_trapped_signal(int signal, siginfo_t* info, void* context) {
  RunningCall& call = running_call;
  const auto [place, stack] = registers_in(*static_cast<const ucontext_t*>(context));
  if (signal == kWatchdogSignal) {
    if (!call.is_running) return;
    call.checks = call.checks + 1 + info->si_overrun;
    if (call.checks <= kChecksPerSecond * (call.is_in_code(place) ? kLongestCall : kLongestCallOutside))
      return;
  } else if (!call.is_running) {
    // An instruction that faulted runs again when this returns. Any other signal must be raised again.
    ::sigaction(signal, &earlier_handlers[signal], nullptr);
    if (info->si_code <= 0 || signal == SIGTRAP) ::raise(signal);
    return;
  }
  call.is_running = false;
  call.signal = signal;
  call.place = place;
  call.faulting_address = reinterpret_cast<std::uintptr_t>(info->si_addr);
  call.stack = stack;
  siglongjmp(call.exit, kFailed);
}

// The handler does not block its signal, so the jump need not restore a mask, which would take a system call.
void install_handlers() {
  struct sigaction action {};
  action.sa_sigaction = on_trapped_signal;
  action.sa_flags = SA_SIGINFO | SA_NODEFER | SA_ONSTACK | SA_RESTART;
  for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, kWatchdogSignal})
    ::sigaction(signal, &action, &earlier_handlers[signal]);
}

std::string hexadecimal(std::uintptr_t number) {
  std::array<char, 20> text{};
  std::snprintf(text.data(), text.size(), "0x%jx", static_cast<std::uintmax_t>(number));
  return text.data();
}

std::string ending_of(const RunningCall& call) {
  if (call.signal == 0) return call.reason.data();
  const std::string place = call.is_in_code(call.place)
                                ? ", at " + hexadecimal(call.place - call.code_begin) + " in the library"
                                : ", outside the library's own code";
  if (call.signal == kWatchdogSignal) {
    return "is in an endless loop: it has not returned after " + std::to_string(kLongestCall) +
           " s of processor time" + place +
           ". The counter stands still during a call, so wait with board_set_timer()";
  }
  const std::string crashed =
      std::string("crashed with SIG") + ::sigabbrev_np(call.signal) + " (" + ::sigdescr_np(call.signal) + ")";
  if (call.signal != SIGSEGV) return crashed + place;
  const bool is_at_stack = call.faulting_address + kStackGap - call.stack < 2 * kStackGap;
  if (is_at_stack) return crashed + " as its stack overflowed" + place;
  return crashed + " on the address " + hexadecimal(call.faulting_address) + place;
}

// This is a function of its own, so that it trusts none of its caller's registers.
[[gnu::noinline]] void jump_back_unless_intact(const void* frame) {
  if (frame != running_call.frame) siglongjmp(running_call.exit, kReturned);
}

// This saves every register before the gap, and needs only its frame pointer to restore them. A jump would do
// the same, but the processor would then mispredict each return that follows. AddressSanitizer would mark the
// whole gap at every call.
[[gnu::noinline, gnu::no_sanitize_address]] void call_beyond_gap(void (*call)(const void*),
                                                                 const void* closure) {
  __builtin_unwind_init();
  running_call.frame = __builtin_frame_address(0);
  void* gap = __builtin_alloca(kStackGap);
  asm volatile("" : : "r"(gap) : "memory");  // or the compiler would leave the unused gap out
  call(closure);
  jump_back_unless_intact(__builtin_frame_address(0));
  asm volatile("");  // or the check could become a tail call, after the registers are restored
}

}  // namespace

Trap::Trap() {
  static std::once_flag installed;
  std::call_once(installed, install_handlers);
  running_call.is_running = false;  // a handler must not be the first to touch a thread's variables

  sigevent event{};
  event.sigev_notify = SIGEV_THREAD_ID;
  event.sigev_signo = kWatchdogSignal;
  event._sigev_un._tid = ::gettid();
  if (::timer_create(CLOCK_THREAD_CPUTIME_ID, &event, &timer_) != 0)
    throw std::system_error(errno, std::generic_category(),
                            "cannot make the timer that watches for endless loops");
  const timespec interval{.tv_nsec = 1'000'000'000 / kChecksPerSecond};
  const itimerspec repeating{interval, interval};
  ::timer_settime(timer_, 0, &repeating, nullptr);
  sigset_t watchdog;
  sigemptyset(&watchdog);
  sigaddset(&watchdog, kWatchdogSignal);
  ::pthread_sigmask(SIG_UNBLOCK, &watchdog, nullptr);

  stack_t stack{};
  ::sigaltstack(nullptr, &stack);
  if ((stack.ss_flags & SS_DISABLE) == 0) return;
  stack_.resize(kHandlerStack);
  stack = {.ss_sp = stack_.data(), .ss_size = stack_.size()};
  ::sigaltstack(&stack, nullptr);
}

Trap::~Trap() {
  ::timer_delete(timer_);
  const stack_t none{.ss_flags = SS_DISABLE};
  if (!stack_.empty()) ::sigaltstack(&none, nullptr);
}

void Trap::run(const char* function, std::span<const char> code, void (*call)(const void*),
               const void* closure) {
  running_call.code_begin = reinterpret_cast<std::uintptr_t>(code.data());
  running_call.code_end = running_call.code_begin + code.size();
  running_call.checks = 0;
  switch (sigsetjmp(running_call.exit, 0)) {
    case kReturned:
      running_call.is_running = false;
      return;
    case kFailed: {
      const std::string text = function + (" " + ending_of(running_call));
      if (running_call.signal == kWatchdogSignal) throw std::runtime_error(text);
      throw Crash(text);
    }
    default:
      break;
  }
  running_call.is_running = true;
  try {
    call_beyond_gap(call, closure);
  } catch (...) {  // from a firmware that is written in C++
    running_call.is_running = false;
    throw;
  }
  running_call.is_running = false;
}

void Trap::fail(const char* format, ...) {
  running_call.is_running = false;
  running_call.signal = 0;
  std::va_list arguments;
  va_start(arguments, format);
  std::vsnprintf(running_call.reason.data(), running_call.reason.size(), format, arguments);
  va_end(arguments);
  siglongjmp(running_call.exit, kFailed);
}

}  // namespace entrain::firmware
