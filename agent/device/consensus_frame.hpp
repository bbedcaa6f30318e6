// The frame in which the paper's agent broadcasts on a device. docs/firmware.md lists its layout.
#pragma once

#include "agent/algorithms/protocols/packed.hpp"

namespace entrain::device {

// The flags in a frame's first byte. The last two say which parts follow the fixed one.
inline constexpr unsigned kLacksRate = 1;
inline constexpr unsigned kHasEcho = 2;
inline constexpr unsigned kHasBootClock = 4;

using ConsensusFrame = protocols::Packed<73>;

// At one broadcast a second, the 32 bits of the sequence last for 136 years.
inline ConsensusFrame frame_of(const Message& message) {
  const bool has_boot_clock = message.booted_at != -kNever;
  const auto flags =
      static_cast<std::uint8_t>((message.lacks_rate ? kLacksRate : 0) | (message.echo ? kHasEcho : 0) |
                                (has_boot_clock ? kHasBootClock : 0));
  ConsensusFrame frame;
  frame.add(flags, message.sender, message.incarnation, static_cast<std::uint32_t>(message.sequence),
            message.wave.origin, message.wave.sequence, message.value, message.local_time, message.clock,
            message.potential);
  if (message.echo) frame.add(message.echo->agent, message.echo->local_time);
  if (has_boot_clock) frame.add(message.booted_at);
  return frame;
}

// Fills in a message that is still blank. Returns false for bytes that are no such frame.
inline bool read_frame(std::string_view frame, Message& message) {
  const auto take = [&frame](auto&... numbers) {
    const std::size_t size = (sizeof numbers + ...);
    if (frame.size() < size || !unpack({frame.data(), size}, numbers...)) return false;
    frame.remove_prefix(size);
    return true;
  };
  std::uint8_t flags = 0;
  std::uint32_t sequence = 0;
  if (!take(flags, message.sender, message.incarnation, sequence, message.wave.origin, message.wave.sequence,
            message.value, message.local_time, message.clock, message.potential))
    return false;
  message.sequence = sequence;
  message.lacks_rate = (flags & kLacksRate) != 0;
  if (Echo echo; (flags & kHasEcho) != 0) {
    if (!take(echo.agent, echo.local_time)) return false;
    message.echo = echo;
  }
  if ((flags & kHasBootClock) != 0 && !take(message.booted_at)) return false;
  return frame.empty();
}

}  // namespace entrain::device
