#include "agent/log/explain.hpp"

#include <fmt/format.h>

namespace entrain {

std::string explain(const Decision& decision, const std::function<std::string(std::uint32_t slot)>& name_of) {
  using Kind = Decision::Kind;
  const double amount = decision.amount;
  const auto neighbour = [&] { return "'" + name_of(decision.slot) + "'"; };
  switch (decision.kind) {
    case Kind::timed_out:
      return fmt::format("timeout: gave {} up after {:.4g} s of silence", neighbour(), amount);
    case Kind::heard_again:
      return fmt::format("timeout: heard {} again after {:.4g} s", neighbour(), amount);
    case Kind::restarted:
      return fmt::format("restart: {} is in a new life", neighbour());
    case Kind::refused:
      return fmt::format("refused: packet {:.0f} of {} is a copy, or was overtaken", amount, neighbour());
    case Kind::rate_doubted:
      return fmt::format("relock: the clock of {} is leaving its line, so it is left out for now",
                         neighbour());
    case Kind::rate_changed:
      return fmt::format("relock: the clock of {} now runs {:.9g} times as fast as this one", neighbour(),
                         amount);
    case Kind::delay_changed:
      return fmt::format("relock: the delay from {} now differs by {:+.3g} s from the assumed one",
                         neighbour(), amount);
    case Kind::booked:
      return fmt::format("repair: booked {:+.6g} for the link from {}", amount, neighbour());
    case Kind::passed_on:
      return fmt::format("repair: passed {:+.6g} on to the listeners", amount);
    case Kind::held:
      return fmt::format("pause: the state stops at {:.6g}, the edge of the values seen", amount);
    case Kind::became_root:
      return "election: this agent is now the root";
    case Kind::left_root:
      return "election: this agent is no longer the root";
  }
  return {};
}

}  // namespace entrain
