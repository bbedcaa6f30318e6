// How a network is cut into parts, and the packets that pass between them. Those sent in one window are
// collected in the next, so no two threads touch the same batch at once.
#pragma once

#include "coordinator/simulation/world.hpp"

namespace entrain::simulation {

struct TimedPacket : HeldPacket {
  TrueTime arrival;

  // A priority queue gives the greatest first, and that must be the next to arrive.
  bool operator<(const TimedPacket& other) const { return arrival > other.arrival; }
};

// What one part sent to another in one window.
struct alignas(kCacheLine) Batch {
  std::vector<TimedPacket> packets;
  std::vector<std::pair<AgentIndex, Fate>> lost_or_doubled;  // for their listeners to count
};

class Exchange {
 public:
  Exchange(AgentIndex agents, std::size_t parts)
      : agents_(agents),
        parts_(parts),
        part_size_(static_cast<AgentIndex>((agents + parts - 1) / parts)),
        batches_(2 * parts * parts) {}

  [[nodiscard]] std::size_t parts() const { return parts_; }
  [[nodiscard]] AgentIndex first_of(std::size_t part) const {
    return std::min(static_cast<AgentIndex>(part) * part_size_, agents_);
  }

  [[nodiscard]] Batch& outgoing(std::size_t from, AgentIndex listener) {
    return at(layer_, from, listener / part_size_);
  }
  [[nodiscard]] Batch& incoming(std::size_t from, std::size_t to) { return at(1 - layer_, from, to); }
  void end_window() { layer_ = 1 - layer_; }

 private:
  Batch& at(std::size_t layer, std::size_t from, std::size_t to) {
    return batches_[(layer * parts_ + to) * parts_ + from];
  }

  AgentIndex agents_;
  std::size_t parts_;
  AgentIndex part_size_;
  std::size_t layer_ = 0;
  std::vector<Batch> batches_;
};

}  // namespace entrain::simulation
