// What an agent did besides broadcasting, for a driver that keeps a log.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

namespace entrain {

struct Decision {
  enum class Kind : std::uint8_t {
    timed_out,      // the neighbour leaves the sums; `amount` is its silence in local seconds
    heard_again,    // `amount` is its silence
    restarted,      // the neighbour is in a new life
    refused,        // its packet was a copy or overtaken; `amount` is the sequence number
    rate_doubted,   // its timestamps are leaving their line, so it leaves the sums
    rate_changed,   // `amount` is the new r_ij
    delay_changed,  // `amount` is how far the delay is above the assumed one, in local seconds
    booked,         // `amount` joins the debt
    passed_on,      // `amount` of the debt goes to the listeners; there is no neighbour
    held,           // a paused agent's state stops at `amount`; there is no neighbour
    became_root,    // there is no neighbour
    left_root,      // there is no neighbour
  };
  Kind kind = Kind::timed_out;
  std::uint32_t slot = 0;  // of the neighbour
  double amount = 0;
};

// Collects decisions once it is opened, and costs one test until then.
class DecisionLog {
 public:
  void open() { entries_ = std::make_unique<std::vector<Decision>>(); }
  void add(Decision::Kind kind, std::size_t slot, double amount) {
    if (entries_) entries_->push_back({kind, static_cast<std::uint32_t>(slot), amount});
  }
  // Hands each to `take`, and forgets it.
  template <class Take>
  void drain(const Take& take) {
    if (!entries_) return;
    for (const Decision& decision : *entries_) take(decision);
    entries_->clear();
  }

 private:
  std::unique_ptr<std::vector<Decision>> entries_;
};

}  // namespace entrain
