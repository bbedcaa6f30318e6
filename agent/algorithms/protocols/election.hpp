// Elects the root, the agent whose clock all others follow. This is FTSP's election, which PulseSync shares.
//
// The root numbers its rounds. An agent accepts a newer round from its present root, or any round from a root
// of lower rank. An agent that hears no round from a rank below its own for a timeout becomes root itself,
// and continues from its own clock. So the live agent with the lowest rank ends up as root.
//
// As in TinyOS, an agent that has just booted has no root. It therefore accepts a round of its own earlier
// life, and so gets its old time back and is root again.
#pragma once

#include <cstdint>

#include "entrain/algorithm.hpp"

namespace entrain::protocols {

inline constexpr std::uint32_t kFollowerRanks = 1U << 31;

// The lower rank wins an election. Leaders rank below all other agents, and within each group the id decides.
std::uint32_t rank_of(const auto& setup) {
  return setup.id | (setup.leader ? 0 : kFollowerRanks);
}

struct Round {
  std::uint32_t root = UINT32_MAX;  // the rank of the root that issued the round
  std::uint64_t number = 0;
};

// Each life numbers its rounds from a higher base, so a restarted root's rounds are newer than its old ones.
std::uint64_t first_round(const auto& setup) {
  return std::uint64_t{setup.incarnation} << 40;
}

class Election {
 public:
  enum class News { none, round, root };

  // A restarted agent waits for `extra_periods` more than the timeout before it claims the root.
  explicit Election(const AlgorithmSetup& setup, int extra_periods = 0)
      : rank_(rank_of(setup)),
        issued_(first_round(setup)),
        silent_periods_(setup.incarnation > 0 ? -extra_periods : 0) {
    if (setup.leader || (setup.id == 0 && setup.incarnation == 0)) claim();  // waiting would gain nothing
  }

  News hear(Round round) {
    if ((round.root == rank_ && round_.root != Round{}.root) || round.root > round_.root) return News::none;
    if (round.root == round_.root && round.number <= round_.number) return News::none;
    if (round.root == given_up_.root) {
      // Neighbours may still repeat a dead root's last rounds. A much newer round proves that the root lives.
      if (round.number <= given_up_.number + kRoundsInFlight) return News::none;
      if (timeout_ < kLongestTimeout) timeout_ *= 2;
      given_up_ = {};
    }
    const bool same_root = round.root == round_.root;
    round_ = round;
    if (round.root < rank_) silent_periods_ = 0;
    return same_root ? News::round : News::root;
  }

  // Call this once a period. If the agent is root afterwards, round() is a new round for it to send.
  void tick() {
    if (!is_root() && ++silent_periods_ > timeout_) claim();
    if (is_root()) round_.number = ++issued_;
  }

  [[nodiscard]] bool is_root() const { return round_.root == rank_; }
  [[nodiscard]] const Round& round() const { return round_; }

 private:
  static constexpr int kLongestTimeout = 80;  // periods
  static constexpr int kRoundsInFlight = 2;   // later rounds of a dead root that may still be spreading

  void claim() {
    if (round_.root < rank_) given_up_ = round_;
    round_ = {rank_, issued_};
  }

  std::uint32_t rank_;
  std::uint64_t issued_;  // the number of the last round that this agent issued as root
  Round round_;
  Round given_up_;  // the last round heard from the root that timed out
  int silent_periods_;
  int timeout_ = 5;  // in periods; doubles each time a root that was given up proves to be alive
};

}  // namespace entrain::protocols
