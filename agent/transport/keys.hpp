// Keys and tags, all by libsodium's keyed BLAKE2b. docs/protocol.md gives the derivations.
#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>

namespace entrain::transport {

inline constexpr std::size_t kTagBytes = 16;
inline constexpr std::size_t kNonceBytes = 32;
inline constexpr const char* kTokenVariable = "ENTRAIN_TOKEN";

class Key {
 public:
  static Key from_token(std::string_view token);

  [[nodiscard]] Key derive(std::initializer_list<std::string_view> parts) const;
  [[nodiscard]] std::string tag(std::initializer_list<std::string_view> parts) const;
  // In constant time.
  [[nodiscard]] bool verify(std::string_view claimed, std::initializer_list<std::string_view> parts) const;

 private:
  void hash(unsigned char* out, std::size_t size, std::initializer_list<std::string_view> parts) const;

  std::array<unsigned char, 32> bytes_{};
};

std::string random_bytes(std::size_t count);
std::string random_token();

// From `file`, or else from the environment; empty if there is none. Throws SetupError.
std::string find_token(const std::string& file);

// `count` bytes, most significant first.
std::string big_endian(std::uint64_t number, std::size_t count);
std::uint64_t from_big_endian(std::string_view bytes);

}  // namespace entrain::transport
