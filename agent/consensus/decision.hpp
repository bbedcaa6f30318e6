// What the state machine did besides broadcasting, for a driver that keeps a log.
#pragma once

#include <cstdint>

namespace entrain {

struct Decision {
  enum class Kind : std::uint8_t {
    timed_out,      // the neighbour leaves the sums; `amount` is its silence in local seconds
    heard_again,    // `amount` is its silence
    restarted,      // the neighbour is in a new life
    refused,        // its packet was a copy or overtaken; `amount` is the sequence number
    rate_doubted,   // its timestamps are leaving their line, so it leaves the sums
    rate_changed,   // `amount` is the new r_ij
    delay_changed,  // `amount` is the whole change since the start, in local seconds
    booked,         // `amount` joins the debt
    passed_on,      // `amount` of the debt goes to the listeners; there is no neighbour
    written_off,    // `amount` of the debt is dropped; there is no neighbour
    held,           // a paused agent's state stops at `amount`; there is no neighbour
  };
  Kind kind = Kind::timed_out;
  std::uint32_t slot = 0;  // of the neighbour
  double amount = 0;
};

}  // namespace entrain
