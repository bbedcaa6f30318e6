// The two messages of triggered pulses, and what an agent remembers of them to tell old news from new.
#pragma once

#include <cmath>

#include "agent/algorithms/protocols/election.hpp"
#include "agent/algorithms/protocols/lineage.hpp"
#include "agent/algorithms/protocols/packed.hpp"

namespace entrain::protocols {

// A new root skips this many rounds, to show that its time may have changed since it was last root. So does a
// root whose clock was set.
inline constexpr std::uint64_t kBetweenTerms = 1U << 16U;

using PulsePayload = Packed<38>;

struct Pulse {
  Round round;
  std::uint32_t sender = 0;
  std::uint16_t hops = 0;  // how many hops the sender is from the root
  float next = 0;          // the root's seconds until the next pulse is due
  double time = 0;         // the root's time, in seconds
  Lineage lineage;         // which is sent only if it is not the original

  [[nodiscard]] PulsePayload payload() const {
    PulsePayload packed;
    packed.add(round.root, round.number, sender, hops, next, time);
    if (!lineage.is_original()) packed.add(lineage.born);
    return packed;
  }
  bool read(std::string_view payload) {
    return unpack(payload, round.root, round.number, sender, hops, next, time) ||
           unpack(payload, round.root, round.number, sender, hops, next, time, lineage.born);
  }
};

struct Request {
  // A request that names no pulse asks for any time at all, or for a reading from which to learn a rate.
  static constexpr Round kAnyTime{.number = 0};
  static constexpr Round kReading{.number = 1};

  Round newest;             // the asker's
  std::uint32_t asked = 0;  // the id of the agent that supplied that pulse

  [[nodiscard]] PulsePayload payload() const { return PulsePayload().add(newest.root, newest.number, asked); }
  bool read(std::string_view payload) { return unpack(payload, newest.root, newest.number, asked); }
};

// `Map` is std::map in an agent, and a table of a fixed size on a device.
template <template <class...> class Map>
class PulseHistory {
 public:
  void add(const Round& round) {
    std::uint64_t& newest = newest_[round.root];
    newest = std::max(newest, round.number);
  }
  [[nodiscard]] bool is_new(const Round& round) const {
    const auto newest = newest_.find(round.root);
    return newest == newest_.end() || round.number > newest->second;
  }

  // A late copy of a pulse that has come by another way shows how slow its link is. Later pulses on that link
  // are made as much older, for as long as they are about as late. `own_time` is the agent's clock at the
  // pulse's arrival, and `trusted` is its newest round if it is sure of that clock.
  void allow_for_slow_link(Pulse& pulse, double own_time, const Round& trusted) {
    constexpr double kLeastLateness = 1;  // seconds; less could be the neighbour's own error
    const double lateness = own_time - pulse.time;
    const bool is_copy =
        pulse.round.root == trusted.root && trusted.number - pulse.round.number < kBetweenTerms;
    const auto slow = slow_links_.find(pulse.sender);
    if (slow != slow_links_.end() && std::abs(lateness - slow->second) < kLeastLateness / 2) {
      pulse.time += slow->second;
      pulse.next -= static_cast<float>(slow->second);
    } else if (is_copy && lateness > kLeastLateness) {
      slow_links_[pulse.sender] = lateness;
    } else {
      slow_links_.erase(pulse.sender);
    }
  }

 private:
  Map<std::uint32_t, std::uint64_t> newest_;  // the number of each root's newest round
  Map<std::uint32_t, double> slow_links_;     // by how many seconds these neighbours' pulses come late
};

}  // namespace entrain::protocols
