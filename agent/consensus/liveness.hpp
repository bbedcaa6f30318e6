// Finds the neighbours that have been silent for the timeout. No work is done for each message: the
// neighbours are checked only when the earliest of their timeouts could have run out.
#pragma once

#include <algorithm>
#include <span>

#include "agent/consensus/neighbour.hpp"

namespace entrain {

class Liveness {
 public:
  explicit Liveness(double timeout) : timeout_(timeout) {}

  void start(std::span<Neighbour> all, LocalTime now) {
    for (Neighbour& neighbour : all) neighbour.heard_at = now;
    next_check_ = now + timeout_;
  }

  // Calls `on_drop(slot)` for each neighbour that times out by `horizon`, and returns whether any did.
  template <class OnDrop>
  bool drop_silent(std::span<const Neighbour> all, LocalTime now, LocalTime horizon, const OnDrop& on_drop) {
    const std::uint64_t before = timeouts_;
    next_check_ = now + timeout_;
    for (std::size_t slot = 0; slot < all.size(); ++slot) {
      const Neighbour& neighbour = all[slot];
      if (!neighbour.is_heard()) continue;
      if (const LocalTime expiry = neighbour.heard_at + timeout_; expiry > horizon) {
        next_check_ = std::min(next_check_, expiry);
        continue;
      }
      ++timeouts_;
      on_drop(slot);
    }
    return timeouts_ > before;
  }

  [[nodiscard]] LocalTime next_check() const { return next_check_; }
  [[nodiscard]] std::uint64_t timeouts() const { return timeouts_; }

 private:
  LocalTime next_check_{kNever};
  double timeout_;
  std::uint64_t timeouts_ = 0;
};

}  // namespace entrain
