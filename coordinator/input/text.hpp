// The one place where a user's file becomes text.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

namespace entrain::input {

// The file as UTF-8 with "\n" line ends and no byte-order mark. Throws InputError if it cannot be read,
// is not text, or is larger than `max_bytes`.
std::string read_text(const std::filesystem::path& file, std::size_t max_bytes);

}  // namespace entrain::input
