#include "agent/transport/keys.hpp"

#include <sodium.h>

#include <algorithm>
#include <cstdio>
#include <cstring>

#include "agent/transport/endpoint.hpp"

namespace entrain::transport {
namespace {

constexpr std::size_t kShortestToken = 16;
constexpr std::size_t kLongestToken = 1024;

void start_sodium() {
  static const int kStatus = sodium_init();
  if (kStatus < 0) throw std::runtime_error("libsodium cannot start");
}

const unsigned char* bytes_of(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

std::string read_token_file(const std::string& path) {
  std::FILE* file = std::fopen(path.c_str(), "rb");
  if (file == nullptr) throw SetupError("cannot read the token file " + path + ": " + std::strerror(errno));
  std::string text(4 * kLongestToken, '\0');
  text.resize(std::fread(text.data(), 1, text.size(), file));
  std::fclose(file);
  // Tokens are ASCII, so this undoes an editor's byte-order mark or UTF-16.
  for (const std::string_view mark : {"\xef\xbb\xbf", "\xff\xfe", "\xfe\xff"}) {
    if (!text.starts_with(mark)) continue;
    text.erase(0, mark.size());
    std::erase(text, '\0');
  }
  return text;
}

}  // namespace

Key Key::from_token(std::string_view token) {
  start_sodium();
  Key key;
  crypto_generichash(key.bytes_.data(), key.bytes_.size(), bytes_of(token), token.size(), nullptr, 0);
  return key;
}

void Key::hash(unsigned char* out, std::size_t size, std::initializer_list<std::string_view> parts) const {
  crypto_generichash_state state;
  crypto_generichash_init(&state, bytes_.data(), bytes_.size(), size);
  for (const std::string_view part : parts) crypto_generichash_update(&state, bytes_of(part), part.size());
  crypto_generichash_final(&state, out, size);
}

Key Key::derive(std::initializer_list<std::string_view> parts) const {
  Key key;
  hash(key.bytes_.data(), key.bytes_.size(), parts);
  return key;
}

std::string Key::tag(std::initializer_list<std::string_view> parts) const {
  std::string result(kTagBytes, '\0');
  hash(reinterpret_cast<unsigned char*>(result.data()), result.size(), parts);
  return result;
}

bool Key::verify(std::string_view claimed, std::initializer_list<std::string_view> parts) const {
  std::array<unsigned char, kTagBytes> expected{};
  hash(expected.data(), expected.size(), parts);
  return claimed.size() == kTagBytes && sodium_memcmp(claimed.data(), expected.data(), kTagBytes) == 0;
}

std::string random_bytes(std::size_t count) {
  start_sodium();
  std::string bytes(count, '\0');
  randombytes_buf(bytes.data(), count);
  return bytes;
}

std::string random_token() {
  const std::string bytes = random_bytes(32);
  std::array<char, 65> hex{};
  return sodium_bin2hex(hex.data(), hex.size(), bytes_of(bytes), bytes.size());
}

std::string find_token(const std::string& file) {
  const char* variable = std::getenv(kTokenVariable);
  if (file.empty() && (variable == nullptr || *variable == '\0')) return "";
  std::string token = file.empty() ? variable : read_token_file(file);
  token.erase(token.find_last_not_of(" \t\r\n") + 1);
  token.erase(0, token.find_first_not_of(" \t\r\n"));
  const bool printable =
      std::ranges::all_of(token, [](char letter) { return letter >= ' ' && letter <= '~'; });
  if (!printable || token.size() < kShortestToken || token.size() > kLongestToken) {
    throw SetupError(
        "the token in " + (file.empty() ? kTokenVariable : file) +
        " must be one line of 16 to 1024 ASCII characters; make one with: head -c 24 /dev/urandom | base64");
  }
  return token;
}

std::string big_endian(std::uint64_t number, std::size_t count) {
  std::string bytes(count, '\0');
  for (std::size_t i = count; i-- > 0; number >>= 8) bytes[i] = static_cast<char>(number & 0xff);
  return bytes;
}

std::uint64_t from_big_endian(std::string_view bytes) {
  std::uint64_t number = 0;
  for (const char byte : bytes) number = number << 8 | static_cast<unsigned char>(byte);
  return number;
}

}  // namespace entrain::transport
