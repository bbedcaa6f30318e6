// Triggered pulses behind entrain/firmware.h. All of their state is static.
#include "agent/algorithms/protocols/triggered_pulse.hpp"

#include "agent/device/board.hpp"
#include "agent/device/small_map.hpp"

namespace entrain::device {
namespace {

BoardClock board_clock;
std::optional<protocols::TriggeredPulse<SmallMap>> pulses;
double link_delay = 0;  // seconds

}  // namespace
}  // namespace entrain::device

using namespace entrain;
using namespace entrain::device;

// A leader that has booted before may have lost the network's time with its counter, so it asks for that time
// as any other node does.
void firmware_start() {
  link_delay = setting("delay", 0, 0, kLongestDelay);
  const std::uint64_t seed = board_random();
  pulses.emplace(
      protocols::PulseSetup{.id = board_id(),
                            .incarnation = board_boots(),
                            .leader = is_set("leader") && board_boots() == 0,
                            .hears_listeners = !is_set("one_way"),
                            .accuracy = setting("accuracy", protocols::kDefaultAccuracy, 1e-9, 1e3),
                            .longest_delay = link_delay,
                            .channel_delay = setting("channel_delay", 0, 0, kLongestDelay),
                            .rate_spread = setting("rate_spread", 0, 0, kNever),
                            .seed = seed << 32U | board_id()});
  pulses->clock.slope = 1;
  pulses->start(board_clock.read());
  board_clock.set_timer(pulses->deadline);
}

void firmware_timer() {
  const LocalTime now = board_clock.read();
  if (board_clock.has_reached(pulses->deadline)) {
    if (const auto sent = pulses->wake(std::max(now, pulses->deadline)))
      board_send(sent->payload.view().data(), sent->payload.view().size());
  }
  board_clock.set_timer(pulses->deadline);
}

void firmware_receive(const void* data, size_t size, uint32_t arrival_ticks) {
  board_clock.read();
  pulses->receive({static_cast<const char*>(data), size}, board_clock.earlier(arrival_ticks), link_delay);
  board_clock.set_timer(pulses->deadline);
}

int64_t firmware_time() {
  return nanoseconds(pulses->clock.at(board_clock.read()));
}
