// Random draws that depend only on the seed and on what they are for:
//
//   Random(seed, "rate").of(agent_name).uniform(0.7, 1.3)
//
// No draw moves another, so both drivers agree and a new agent leaves the others' draws alone.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace entrain {

class Random {
 public:
  explicit Random(std::uint64_t key) : state_(key) {}
  Random(std::uint64_t seed, std::string_view purpose) : Random(Random(seed).of(purpose)) {}

  // The independent stream for one name or number within this one.
  [[nodiscard]] Random of(std::string_view name) const;
  [[nodiscard]] Random of(std::uint64_t number) const { return Random(mix(mix(state_ + kStride) ^ number)); }
  [[nodiscard]] std::uint64_t key() const { return state_; }

  // This gives the same as Boost's uniform_01, but it is faster, and a microcontroller needs no Boost for it.
  double uniform(double low = 0, double high = 1) {
    for (;;) {
      const std::uint64_t bits = (*this)();
      const double share =
          static_cast<std::uint32_t>(bits >> 32) * 0x1p-32 + static_cast<std::uint32_t>(bits) * 0x1p-64;
      if (share < 1) return low + (high - low) * share;
    }
  }
  double normal(double mean, double deviation);
  // Gives `draws` the values of `of(number).normal(0, deviation)` for the numbers from `first` on, but
  // faster.
  void normals(std::uint64_t first, double deviation, std::span<double> draws) const;
  double exponential();  // with mean 1
  std::uint64_t below(std::uint64_t count);

  // SplitMix64, as a generator for Boost.Random's distributions.
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }
  result_type operator()() { return mix(state_ += kStride); }

 private:
  static constexpr std::uint64_t kStride = 0x9e3779b97f4a7c15;
  static constexpr std::uint64_t mix(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  std::uint64_t state_;
};

}  // namespace entrain
