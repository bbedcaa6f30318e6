// The little of the C++ runtime that the paper's agent uses, so that a C compiler's driver can link it. The
// build makes these symbols local, and so they cannot displace those of a program that is written in C++.
#include <cstdlib>
#include <new>

void* operator new(std::size_t size) {
  void* memory = std::malloc(size);
  if (memory == nullptr) __builtin_trap();
  return memory;
}
void operator delete(void* memory) noexcept {
  std::free(memory);
}
void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}

extern "C" void __cxa_pure_virtual() {
  __builtin_trap();
}

// The containers of libstdc++ call these in place of `throw`.
namespace std {
void __throw_bad_alloc() {
  __builtin_trap();
}
void __throw_bad_array_new_length() {
  __builtin_trap();
}
void __throw_bad_function_call() {
  __builtin_trap();
}
void __throw_length_error(const char* /*what*/) {
  __builtin_trap();
}
void __throw_logic_error(const char* /*what*/) {
  __builtin_trap();
}
}  // namespace std
