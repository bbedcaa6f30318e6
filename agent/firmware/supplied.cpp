#include "agent/firmware/supplied.hpp"

#include <cstdlib>

#include "agent/firmware/board.hpp"

namespace entrain::firmware {
namespace {

std::uintptr_t address_of(const auto& lambda) {
  return reinterpret_cast<std::uintptr_t>(+lambda);
}

}  // namespace

const FirmwareLibrary::Supplied& supplied_functions() {
  const auto exit = [](int status) { Trap::fail("called exit(%d)", status); };
  const auto seed = [](unsigned number) { Board::current().rand_state() = number; };
  const auto release = [](void* block) { Board::current().heap().release(block); };
  const auto operator_new = [](std::size_t size) {
    void* block = Board::current().heap().resize(nullptr, size);
    if (block == nullptr) Trap::fail("ran out of heap, whose limit is %zu bytes", Heap::kMostBytes);
    return block;
  };
  static const FirmwareLibrary::Supplied kFunctions{
      {"board_id", address_of([] { return Board::current().id(); })},
      {"board_boots", address_of([] { return Board::current().boots(); })},
      {"board_ticks", address_of([] { return Board::current().counter(); })},
      {"board_ticks_per_second", address_of([] { return Board::current().ticks_per_second(); })},
      {"board_random", address_of([] { return Board::current().random(); })},
      {"board_setting", address_of([](const char* name, double fallback) {
         return Board::current().setting(name, fallback);
       })},
      {"board_set_timer", address_of([](std::uint32_t at_ticks) { Board::current().set_timer(at_ticks); })},
      {"board_send",
       address_of([](const char* data, std::size_t size) { Board::current().send(data, size); })},

      {"rand", address_of([] { return ::rand_r(&Board::current().rand_state()); })},
      {"random", address_of([]() -> long { return ::rand_r(&Board::current().rand_state()); })},
      {"srand", address_of(seed)},
      {"srandom", address_of(seed)},
      {"malloc", address_of([](std::size_t size) { return Board::current().heap().resize(nullptr, size); })},
      {"calloc", address_of([](std::size_t count, std::size_t size) {
         return Board::current().heap().zeroed(count, size);
       })},
      {"realloc",
       address_of([](void* block, std::size_t size) { return Board::current().heap().resize(block, size); })},
      {"free", address_of(release)},
      // These six are the names of C++'s new, new[], delete and delete[].
      {"_Znwm", address_of(operator_new)},
      {"_Znam", address_of(operator_new)},
      {"_ZdlPv", address_of(release)},
      {"_ZdlPvm", address_of(release)},
      {"_ZdaPv", address_of(release)},
      {"_ZdaPvm", address_of(release)},
      {"__cxa_atexit", address_of([] { return 0; })},  // a device never runs the destructors of its globals
      {"exit", address_of(exit)},
      {"_exit", address_of(exit)},
      {"_Exit", address_of(exit)},
      {"abort", address_of([] { Trap::fail("called abort()"); })},
      {"__assert_fail", address_of([](const char* condition, const char* file, unsigned line) {
         Trap::fail("failed the assertion %s, at %s:%u", condition, file, line);
       })}};
  return kFunctions;
}

}  // namespace entrain::firmware
