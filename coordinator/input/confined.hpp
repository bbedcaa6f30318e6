// Runs a library that cannot be trusted with a damaged file in a child process.
//
// The child is a fork, with a limit on its memory and its processor time, and with no output but its answer.
// Whatever the work does there, the caller gets an answer or an error. Other threads may run meanwhile, so
// the work must take no lock but the allocator's.
#pragma once

#include <functional>
#include <string>

namespace entrain::input {

inline constexpr std::size_t kConfinedBytes = std::size_t{1} << 30;
inline constexpr unsigned kConfinedSeconds = 30;

// Returns what `work` returns. An InputError that it throws is thrown again here. If it fails in any other
// way, an InputError says that `file` is damaged or too large.
std::string run_confined(const std::string& file, const std::function<std::string()>& work);

}  // namespace entrain::input
