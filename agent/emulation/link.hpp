// Decides each packet's fate on a link: loss, delay or duplication. A fate depends only on the link's key and
// settings and the packet's number, so a link has no state, and simulated and real runs lose alike.
#pragma once

#include <algorithm>
#include <array>
#include <compare>
#include <cstdint>
#include <vector>

#include "agent/emulation/true_time.hpp"
#include "entrain/agent.hpp"

namespace entrain {

// The shape says what `jitter` means. It is the largest distance from the delay (uniform), the standard
// deviation about the delay (normal), or the mean of a wait that is added to the delay (exponential).
enum class JitterShape : std::uint8_t { uniform, normal, exponential };

struct LinkSettings {
  double delay = 0;   // seconds, one way
  double jitter = 0;  // seconds
  double loss = 0;    // the long-run share of packets lost
  // Bursts of loss follow the Gilbert-Elliott model. `burst` is the mean length of a bad spell in packets, or
  // 0 for independent losses. `loss_bad` and `loss_good` are the chances of loss in and between bad spells.
  double burst = 0;
  double loss_bad = 1;
  double loss_good = 0;
  double duplicate = 0;
  bool cut = false;  // whether a partition has cut the link
  JitterShape jitter_shape = JitterShape::uniform;
  double measured_loss = 0;  // a chance of loss from a trace, drawn independently of `loss`

  auto operator<=>(const LinkSettings&) const = default;

  [[nodiscard]] bool is_random() const {
    return jitter > 0 || loss > 0 || duplicate > 0 || measured_loss > 0;
  }
  // These two bound the delay. A tail is cut off where about one packet in a million would lie beyond.
  [[nodiscard]] double shortest_delay() const;  // may be negative, though a packet's delay never is
  [[nodiscard]] double longest_delay() const;
  [[nodiscard]] double mean_delay() const {
    return delay + (jitter_shape == JitterShape::exponential ? jitter : 0);
  }
  [[nodiscard]] double deviation() const;  // the standard deviation of the delay, in seconds
  // The chance that a bad spell starts at a packet. The settings make sense only if it is below 1.
  [[nodiscard]] double burst_start_chance() const;
};

struct LinkPhase {
  TrueTime from;
  LinkSettings settings;

  auto operator<=>(const LinkPhase&) const = default;
};

// A link's settings over time. The first phase also covers the beacons.
using LinkProfile = std::vector<LinkPhase>;

inline const LinkSettings& settings_at(const LinkProfile& profile, TrueTime time) {
  return (std::ranges::upper_bound(profile.begin() + 1, profile.end(), time, {}, &LinkPhase::from) - 1)
      ->settings;
}

struct Fate {
  int copies = 1;  // 0 if lost, 2 if duplicated
  std::array<double, 2> delay{};
};

Fate random_fate(const LinkSettings& settings, std::uint64_t key, const Message& message);

inline Fate packet_fate(const LinkSettings& settings, std::uint64_t key, const Message& message) {
  if (settings.cut) return {.copies = 0};
  return settings.is_random() ? random_fate(settings, key, message) : Fate{1, {settings.delay}};
}

// Beacons are delayed but never lost. `number` counts them from 0.
double beacon_delay(const LinkSettings& settings, std::uint64_t key, int number);

}  // namespace entrain
