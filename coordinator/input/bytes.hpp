// The one place where a whole file is read, and where gzip is undone.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>

namespace entrain::input {

// Contents, by their paths within a folder.
using Files = std::map<std::string, std::string>;

// Returns the file's bytes. Throws InputError if it cannot be read or is larger than `max_bytes`.
std::string read_bytes(const std::filesystem::path& file, std::size_t max_bytes = SIZE_MAX);

// Unpacks `bytes` if they are gzip, and otherwise returns them as they are. `file` names them in messages.
std::string unpack(std::string bytes, const std::string& file, std::size_t max_bytes);

// Checks gzip or zlib data and gives its unpacked size, in constant memory. Throws InputError if it is
// damaged, and as soon as it and the `earlier` bytes of the same file pass `max_bytes`.
std::size_t unpacked_size(std::string_view packed, const std::string& file, std::size_t max_bytes,
                          std::size_t earlier = 0);

}  // namespace entrain::input
