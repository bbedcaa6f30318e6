// Measures every host's clock against the coordinator's over the control channel. The result starts the
// agents together and lines up their records. No agent's algorithm sees it.
#pragma once

#include <map>

#include "coordinator/analysis/outcome.hpp"
#include "coordinator/live/clock_fit.hpp"
#include "coordinator/live/journal.hpp"
#include "coordinator/live/lobby.hpp"

namespace entrain::live {

class TimeBase {
 public:
  TimeBase();

  // Returns the number of the peer's clock. 0 is the coordinator's own, which needs no measuring.
  std::uint32_t add(const std::shared_ptr<Peer>& peer, const std::string& host);
  // Sends the pings that are due: many at first, then a few a second.
  void measure();
  void on_pong(std::uint32_t clock, const control::Pong& pong);
  [[nodiscard]] bool measured(std::uint32_t clock) const;

  // Converts the coordinator's time `zero` to that clock. All agents on one clock get the same answer.
  transport::Nanoseconds start_on(std::uint32_t clock, transport::Nanoseconds zero);

  // These two use all the round trips so far.
  [[nodiscard]] std::vector<Correction> corrections(transport::Nanoseconds zero, double speed) const;
  void describe(Timing& timing) const;

 private:
  struct Clock {
    std::string host;
    std::vector<std::weak_ptr<Peer>> peers;
    ClockFit fit;
    transport::Nanoseconds pinged_at = 0;
    bool awaited = false;  // whether the last ping is still unanswered
    std::optional<transport::Nanoseconds> start;
  };

  std::vector<Clock> clocks_;
  std::map<std::string, std::uint32_t> numbers_;
};

}  // namespace entrain::live
