// The paper's rebroadcast rule: an agent answers any message that comes within a window after its broadcast.
//
// With delay, answers would echo for ever. So a broadcast that no message caused starts a *wave*, all the
// broadcasts that follow from it carry the same wave, and an agent answers each wave only once.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include "entrain/agent.hpp"

namespace entrain {

class Waves {
 public:
  explicit Waves(const Protocol& protocol)
      : instant_(protocol.instant), most_rebroadcasts_(protocol.max_rebroadcasts) {}

  void set_window(double seconds) { window_ = seconds; }

  // Decides whether to answer a message that arrives `silence` seconds after the agent's last broadcast.
  void hear(Wave wave, double silence) {
    if (silence >= window_ || rebroadcasts_ >= most_rebroadcasts_) return;
    if (silence <= std::min(instant_, window_ / 4) || remembers(wave)) return;
    remember(wave);
    if (!answering_) answering_ = wave;
  }
  [[nodiscard]] bool wants_rebroadcast() const { return answering_.has_value(); }

  // Notes the wave of the message that made a threshold broadcast due, or nothing if no message did.
  void set_threshold_wave(std::optional<Wave> wave) { threshold_wave_ = wave; }

  // Returns the wave for a broadcast: the wave of the message that caused it, or else `fresh`.
  Wave on_broadcast(Cause cause, Wave fresh) {
    rebroadcasts_ = cause == Cause::rebroadcast ? rebroadcasts_ + 1 : 0;
    const Wave wave = answering_.value_or(threshold_wave_.value_or(fresh));
    if (!answering_) remember(wave);
    answering_.reset();
    return wave;
  }

 private:
  // Never returns 0, which marks an unused place. One look-up in 30 million clashes, and skips a rebroadcast.
  static std::uint32_t fingerprint(Wave wave) {
    const std::uint64_t bits = (std::uint64_t{wave.origin} << 32 | wave.sequence) * 0x9e3779b97f4a7c15;
    return static_cast<std::uint32_t>(bits >> 32) | 1;
  }

  [[nodiscard]] bool remembers(Wave wave) const { return std::ranges::count(recent_, fingerprint(wave)) > 0; }
  void remember(Wave wave) { recent_[next_++ % recent_.size()] = fingerprint(wave); }

  double window_ = 0;  // epsilon_i, in local seconds
  std::optional<Wave> threshold_wave_;
  std::optional<Wave> answering_;  // the wave that a waiting rebroadcast carries
  double instant_;  // seconds after a broadcast in which a message counts as simultaneous with it
  std::uint32_t most_rebroadcasts_;
  std::uint32_t rebroadcasts_ = 0;  // how many of the latest broadcasts in a row were rebroadcasts
  std::uint32_t next_ = 0;
  std::array<std::uint32_t, 64> recent_{};  // a ring of the fingerprints of the latest waves
};

}  // namespace entrain
