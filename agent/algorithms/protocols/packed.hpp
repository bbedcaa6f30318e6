// Numbers as a payload, as pack() lays them out, but in place and not on the heap.
#pragma once

#include <array>

#include "entrain/algorithm.hpp"

namespace entrain::protocols {

template <std::size_t kCapacity>
class Packed {
 public:
  // The caller sees to it that all that is added fits.
  template <class... Numbers>
  Packed& add(Numbers... numbers) {
    static_assert((std::is_arithmetic_v<Numbers> && ...) && std::endian::native == std::endian::little);
    ((std::memcpy(bytes_.data() + size_, &numbers, sizeof numbers), size_ += sizeof numbers), ...);
    return *this;
  }
  [[nodiscard]] std::string_view view() const { return {bytes_.data(), size_}; }

 private:
  std::array<char, kCapacity> bytes_{};
  std::size_t size_ = 0;
};

}  // namespace entrain::protocols
