// Says where moving agents are. Each agent travels in straight legs at constant speed, so the times at which
// two agents come into range and leave it can be solved for exactly.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "agent/emulation/true_time.hpp"

namespace entrain {

using Place = std::array<double, 3>;  // metres

double distance(const Place& one, const Place& other);

// A stretch of straight travel, which lasts until the next leg starts.
struct Leg {
  TrueTime start;
  Place from{};
  Place velocity{};

  [[nodiscard]] Place at(TrueTime time) const;
};

using Track = std::vector<Leg>;  // sorted by time; the first leg starts at 0

Place place_at(const Track& track, TrueTime time);

struct Contact {
  TrueTime from;
  TrueTime to;
};

// Returns the spans of time from 0 to `end` in which the two tracks are at most `range` metres apart.
std::vector<Contact> contacts(const Track& one, const Track& other, double range, TrueTime end);

struct Movement {
  std::vector<Track> tracks;  // one track for each agent
  double range = 0;           // the longest distance that a link covers, in metres

  [[nodiscard]] double apart(std::uint32_t one, std::uint32_t other, TrueTime time) const {
    return distance(place_at(tracks[one], time), place_at(tracks[other], time));
  }
  // Allows more for rounding than contacts() does, so that it is true even at the very ends of a contact.
  [[nodiscard]] bool in_range(double metres) const;
};

}  // namespace entrain
