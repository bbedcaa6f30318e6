// What the paper's agent knows of one agent that it listens to.
#pragma once

#include <cmath>
#include <cstdint>

#include "entrain/time.hpp"

namespace entrain {

struct Neighbour {
  // Only Machine changes the state, along these arrows:
  //
  //            it comes into range           a message               its rate is known
  //     away ───────────────────► unknown ─────────────► heard ◄─────────────────────► counted
  //                                                       ▲  │      its rate is in doubt   │
  //                                             a message │  ▼ the timeout                 │ the timeout
  //                                                      silent ◄──────────────────────────┘
  //
  // A neighbour that leaves the range is `away`, and one that restarts within it is `unknown` again.
  enum class State : std::uint8_t { away, unknown, silent, heard, counted };

  // Whether the fields of its last message are from its present life, and its present time in range.
  [[nodiscard]] bool is_known() const { return state >= State::silent; }
  [[nodiscard]] bool is_heard() const { return state >= State::heard; }
  // Whether its gap is in the sums of the control.
  [[nodiscard]] bool is_counted() const { return state == State::counted; }

  double weight = 0;  // w_ij
  double ratio = 1;   // r_ij
  double gap = 0;     // g_ij, as it stands in Control's sums
  LocalTime heard_at;
  // Accounts notes here how much of the neighbour's pull had been applied when it left the sums. While the
  // neighbour is in them, this is NaN.
  double left_out = NAN;

  // These four are from its last message.
  double value = 0;
  double remote_time = -kNever;
  std::uint64_t sequence = 0;
  std::uint32_t incarnation = 0;

  State state = State::unknown;
};

}  // namespace entrain
