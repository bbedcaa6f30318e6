// How a network is cut into parts, and the packets that pass between them. Those sent in one window are
// collected in the next, so no two threads touch the same mail at once.
#pragma once

#include <tuple>

#include "coordinator/simulation/world.hpp"

namespace entrain::simulation {

// A packet, with its frame.
struct Letter {
  TrueTime arrival;
  double delay = 0;
  bool is_answer = false;  // whether a packet made it due, and not its sender's timer
  OutLink to;
  Message message;
  std::string payload;

  // Of those that arrive in one instant. The times themselves differ only by rounding, and so say nothing.
  [[nodiscard]] auto order_of_sending() const {
    return std::tuple(-delay, is_answer, message.sender, message.sequence);
  }

  // The next to arrive is the greatest.
  bool operator<(const Letter& other) const {
    return std::tie(arrival, message.sender, message.incarnation, message.sequence) >
           std::tie(other.arrival, other.message.sender, other.message.incarnation, other.message.sequence);
  }
};

// What one part sent to another in one window.
struct alignas(kCacheLine) Mail {
  std::vector<Letter> letters;
  std::vector<std::pair<AgentIndex, Fate>> mishaps;  // for their listeners to count
};

class PostOffice {
 public:
  PostOffice(AgentIndex agents, std::size_t parts)
      : agents_(agents),
        parts_(parts),
        part_size_(static_cast<AgentIndex>((agents + parts - 1) / parts)),
        mail_(2 * parts * parts) {}

  [[nodiscard]] std::size_t parts() const { return parts_; }
  [[nodiscard]] AgentIndex first_of(std::size_t part) const {
    return std::min(static_cast<AgentIndex>(part) * part_size_, agents_);
  }

  [[nodiscard]] Mail& outgoing(std::size_t from, AgentIndex listener) {
    return at(layer_, from, listener / part_size_);
  }
  [[nodiscard]] Mail& incoming(std::size_t from, std::size_t to) { return at(1 - layer_, from, to); }
  void end_window() { layer_ = 1 - layer_; }

 private:
  Mail& at(std::size_t layer, std::size_t from, std::size_t to) {
    return mail_[(layer * parts_ + to) * parts_ + from];
  }

  AgentIndex agents_;
  std::size_t parts_;
  AgentIndex part_size_;
  std::size_t layer_ = 0;
  std::vector<Mail> mail_;
};

}  // namespace entrain::simulation
