// The control channel: frames of length, payload and tag over a stream.
#pragma once

#include <functional>
#include <optional>

#include "agent/transport/keys.hpp"
#include "agent/transport/stream.hpp"

namespace entrain::transport {

inline constexpr std::uint32_t kProtocolVersion = 1;
// Within a version, how much of `Configure` an agent obeys. control.proto marks the fields.
inline constexpr std::uint32_t kRevision = 3;

class Channel {
 public:
  enum class Side { agent, coordinator };
  struct Callbacks {
    // `authentic` is false before secure(), and for a frame that is forged, replayed or out of order.
    std::function<void(std::string_view payload, bool authentic)> on_frame;
    std::function<void(const std::string& reason)> on_end;
  };

  // A callback may close the channel, but not destroy it.
  Channel(Stream stream, Side side, Callbacks callbacks);
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;

  // Frames from now on are tagged with the key of this connection. Large ones are taken once the peer has
  // shown that it has the key.
  void secure(const Key& token_key, std::string_view coordinator_nonce, std::string_view agent_nonce);
  void send(std::string_view payload);
  void close();

  [[nodiscard]] bool is_open() const { return open_; }
  Stream& stream() { return stream_; }

 private:
  void on_data(std::string_view data);
  void end(const std::string& reason);

  Stream stream_;
  Side side_;
  Callbacks callbacks_;
  std::optional<Key> key_;
  std::uint64_t sent_ = 0;
  std::uint64_t received_ = 0;
  std::string inbox_;
  bool open_ = true;
};

}  // namespace entrain::transport
