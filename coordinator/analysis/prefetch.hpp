// A large simulation spends much of its time waiting for memory, so its loops ask for that memory early.
// docs/performance.md has the measured gain.
#pragma once

#include <cstddef>

namespace entrain {

inline constexpr std::size_t kCacheLine = 64;  // bytes

// Starts loading memory that is about to be written. If `bytes` is a whole number of lines, `start` should
// begin one.
inline void prefetch(const void* start, std::size_t bytes) {
  const char* first = static_cast<const char*>(start);
  for (std::size_t offset = 0; offset < bytes; offset += kCacheLine) __builtin_prefetch(first + offset, 1);
  if (bytes % kCacheLine > 1) __builtin_prefetch(first + bytes - 1, 1);
  asm volatile("");  // or g++ takes callers that only prefetch for doing nothing, and drops them
}

}  // namespace entrain
