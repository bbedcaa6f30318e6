#include "coordinator/input/bytes.hpp"

#include <fmt/format.h>
#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <functional>
#include <memory>
#include <system_error>

#include "coordinator/input/error.hpp"

namespace entrain::input {
namespace {

constexpr std::string_view kGzipSignature = "\x1f\x8b";
using Block = std::array<char, 1 << 16>;

InputError too_large(const std::string& file, std::string_view verb, std::size_t max_bytes) {
  return {file, 0,
          fmt::format("{} than the limit of {:g} MiB for this kind of file", verb,
                      static_cast<double>(max_bytes) / (1 << 20))};
}

// Hands over the unpacked bytes block by block. Archives that were joined end to end count as one.
void inflate_blocks(std::string_view packed, const std::string& file,
                    const std::function<void(std::string_view)>& take) {
  constexpr int kGzipOrZlib = MAX_WBITS + 32;
  z_stream stream{.next_in = reinterpret_cast<const Bytef*>(packed.data()),
                  .avail_in = static_cast<uInt>(packed.size())};
  if (inflateInit2(&stream, kGzipOrZlib) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> end(&stream, inflateEnd);
  for (Block block;;) {
    stream.next_out = reinterpret_cast<Bytef*>(block.data());
    stream.avail_out = block.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END)
      throw InputError(file, 0, "its compressed data is damaged or cut short; fetch or save the file again");
    take({block.data(), block.size() - stream.avail_out});
    if (status != Z_STREAM_END) continue;
    if (packed.find_first_not_of('\0', packed.size() - stream.avail_in) == std::string_view::npos) return;
    inflateReset(&stream);
  }
}

}  // namespace

std::string read_bytes(const std::filesystem::path& file, std::size_t max_bytes) {
  const auto unreadable = [&] {
    return InputError(file.string(), 0, "cannot be read: " + std::generic_category().message(errno));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "rbe"), std::fclose);
  if (!stream) throw unreadable();
  std::string bytes;
  std::error_code no_size;  // a pipe has none
  if (const std::uintmax_t size = std::filesystem::file_size(file, no_size); !no_size) {
    if (size > max_bytes) throw too_large(file.string(), "is larger", max_bytes);
    bytes.reserve(size);
  }
  Block block;
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), stream.get())) {
    if (bytes.size() + count > max_bytes) throw too_large(file.string(), "is larger", max_bytes);
    bytes.append(block.data(), count);
  }
  if (std::ferror(stream.get()) != 0) throw unreadable();
  return bytes;
}

std::string unpack(std::string bytes, const std::string& file, std::size_t max_bytes) {
  if (!bytes.starts_with(kGzipSignature)) return bytes;
  std::string unpacked;
  unpacked.reserve(unpacked_size(bytes, file, max_bytes));
  inflate_blocks(bytes, file, [&](std::string_view block) { unpacked += block; });
  return unpacked;
}

std::size_t unpacked_size(std::string_view packed, const std::string& file, std::size_t max_bytes,
                          std::size_t earlier) {
  std::size_t size = 0;
  inflate_blocks(packed, file, [&](std::string_view block) {
    size += block.size();
    if (earlier + size > max_bytes) throw too_large(file, "unpacks to more", max_bytes);
  });
  return size;
}

}  // namespace entrain::input
