// The waves that an agent has lately taken part in. Answering each only once ends the echo that delay causes.
#pragma once

#include <array>
#include <cstdint>

#include "entrain/agent.hpp"

namespace entrain {

class WaveMemory {
 public:
  [[nodiscard]] bool contains(Wave wave) const {
    const std::uint32_t wanted = fingerprint(wave);
    std::uint32_t matches = 0;
    for (const std::uint32_t known : waves_) matches += known == wanted ? 1 : 0;
    return matches > 0;
  }

  void add(Wave wave) { waves_[next_++ % waves_.size()] = fingerprint(wave); }

 private:
  // Never 0, which marks an unused place. A clash, about one in 30 million, skips one rebroadcast.
  static std::uint32_t fingerprint(Wave wave) {
    const std::uint64_t bits = (std::uint64_t{wave.origin} << 32 | wave.sequence) * 0x9e3779b97f4a7c15;
    return static_cast<std::uint32_t>(bits >> 32) | 1;
  }

  std::uint32_t next_ = 0;
  std::array<std::uint32_t, 64> waves_{};
};

}  // namespace entrain
