// What packets cost. The defaults are those of the CC2420.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "agent/consensus/trajectory.hpp"

namespace entrain {

// Every field on the wire has a fixed width, so the size is known without encoding anything.
inline std::uint32_t datagram_bytes(bool repair, ClockRule rule) {
  constexpr std::uint32_t kAlways = 74;
  constexpr std::uint32_t kOptionalField = 9;
  return kAlways + (repair ? kOptionalField : 0) + (rule == ClockRule::steered ? kOptionalField : 0);
}

// What a broadcast adds to that with a potential, an echo and the marks of a restarted agent.
inline std::uint32_t timekeeping_bytes(const Message& message) {
  constexpr std::uint32_t kPotential = 9;
  constexpr std::uint32_t kEcho = 16;
  constexpr std::uint32_t kBootedAt = 10;
  constexpr std::uint32_t kLacksRate = 3;
  return (message.potential != 0 ? kPotential : 0) + (message.echo ? kEcho : 0) +
         (message.booted_at != -kNever ? kBootedAt : 0) + (message.lacks_rate ? kLacksRate : 0);
}

// The size for an algorithm's own payload, whose length takes a second byte from 128 on.
inline std::uint32_t datagram_bytes(std::size_t payload) {
  constexpr std::uint32_t kAround = 48;
  return kAround + static_cast<std::uint32_t>(payload) + (payload < 128 ? 0 : 1);
}

// A radio listens whenever it is on and has no frame coming in or going out.
enum class RadioState : std::uint8_t { sleep, listen, receive, send };
inline constexpr std::array<std::string_view, 4> kRadioStates = {"sleep", "listen", "receive", "send"};
using ByRadioState = std::array<double, kRadioStates.size()>;

struct Radio {
  double bitrate = 250e3;            // bit/s
  double send_current = 17.4e-3;     // A
  double receive_current = 18.8e-3;  // A
  double voltage = 3;                // V
  double framing = 17;               // bytes around each datagram: IEEE 802.15.4 with short addresses
  double sleep_current = 20e-6;      // A, on a shared channel

  [[nodiscard]] ByRadioState energies(const ByRadioState& seconds) const {
    return {voltage * sleep_current * seconds[0], voltage * receive_current * seconds[1],
            voltage * receive_current * seconds[2], voltage * send_current * seconds[3]};
  }
  [[nodiscard]] double airtime(double bytes) const { return 8 * (bytes + framing) / bitrate; }
  [[nodiscard]] double send_energy(double bytes) const { return voltage * send_current * airtime(bytes); }
  [[nodiscard]] double receive_energy(double bytes) const {
    return voltage * receive_current * airtime(bytes);
  }
};

}  // namespace entrain
