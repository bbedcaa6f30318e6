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

void firmware_start() {
  link_delay = board_setting("delay", 0);
  const std::uint64_t seed = board_random();
  pulses.emplace(protocols::PulseSetup{.id = board_id(),
                                       .incarnation = board_boots(),
                                       .leader = is_leader(),
                                       .hears_listeners = board_setting("one_way", 0) == 0,
                                       .accuracy = board_setting("accuracy", protocols::kDefaultAccuracy),
                                       .longest_delay = link_delay,
                                       .channel_delay = board_setting("channel_delay", 0),
                                       .rate_spread = board_setting("rate_spread", 0),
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
