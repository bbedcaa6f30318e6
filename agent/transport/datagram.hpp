// Frames to datagrams and back.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "agent/consensus/software.hpp"
#include "agent/transport/keys.hpp"

namespace entrain::transport {

// wire.proto explains these.
struct SignalFields {
  double starts_in = 0;
  double age = 0;
  double starts_at = 0;
  double made_at = 0;
  double power = 0;
  bool linked = false;
  double copies = 1;
};

struct Decoded {
  enum class Kind { message, probe, malformed, foreign, forged };
  Kind kind = Kind::malformed;
  Message message;  // a probe has only its sender
  std::string payload;
  SignalFields signal;
  double sent_at = 0;
};

// What the broadcasts of a run carry.
struct DatagramForm {
  bool payload = false;  // or else the fields of the paper's agent
  bool integral = false;
  bool clock = false;
  bool signal = false;  // not in beacons
  bool sent_at = false;
};

class DatagramCodec {
 public:
  DatagramCodec(const Key& token_key, std::uint64_t run, DatagramForm form);

  [[nodiscard]] std::string encode(const Frame& frame, const std::optional<SignalFields>& signal = {},
                                   double sent_at = 0) const;
  [[nodiscard]] std::string probe(std::uint32_t sender) const;
  // Takes any bytes.
  [[nodiscard]] Decoded decode(std::string_view datagram) const;
  // Appends the tag to an encoded message.
  [[nodiscard]] std::string seal(std::string body) const;

 private:
  Key key_;
  std::uint64_t run_;
  DatagramForm form_;
};

// Which of a neighbour's sequence numbers have come, so that none is taken twice.
class ReplayWindow {
 public:
  // Everything up to this broadcast counts as seen.
  ReplayWindow(std::uint32_t incarnation, std::uint64_t sequence)
      : incarnation_(incarnation), newest_(sequence) {}

  // False for a number that came before, or is more than 63 behind the newest.
  bool admit(const Message& message);

 private:
  std::uint32_t incarnation_;
  std::uint64_t newest_;
  std::uint64_t seen_ = UINT64_MAX;  // bit n stands for newest_ - n
};

}  // namespace entrain::transport
