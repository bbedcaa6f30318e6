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

// Returns nothing for bytes that are no such frame.
inline std::optional<Message> message_in(std::string_view frame) {
  const auto take = [&frame](auto&... numbers) {
    const std::size_t size = (sizeof numbers + ...);
    if (frame.size() < size || !unpack({frame.data(), size}, numbers...)) return false;
    frame.remove_prefix(size);
    return true;
  };
  Message message;
  std::uint8_t flags = 0;
  std::uint32_t sequence = 0;
  if (!take(flags, message.sender, message.incarnation, sequence, message.wave.origin, message.wave.sequence,
            message.value, message.local_time, message.clock, message.potential))
    return std::nullopt;
  message.sequence = sequence;
  message.lacks_rate = (flags & kLacksRate) != 0;
  if (Echo echo; (flags & kHasEcho) != 0) {
    if (!take(echo.agent, echo.local_time)) return std::nullopt;
    message.echo = echo;
  }
  if ((flags & kHasBootClock) != 0 && !take(message.booted_at)) return std::nullopt;
  return frame.empty() ? std::optional(message) : std::nullopt;
}

}  // namespace entrain::device
