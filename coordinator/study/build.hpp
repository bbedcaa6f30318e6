#pragma once

#include <cstdint>

namespace entrain::study {

// Changes with the code that is running, and so with a user's edited law, as a version number does not. It is
// a hash of this program's file and of the libraries that it loads from outside the system's folders.
std::uint64_t build_id();

}  // namespace entrain::study
