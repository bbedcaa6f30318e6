// The control channel: frames of length, payload and tag over TCP.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "agent/transport/endpoint.hpp"
#include "agent/transport/keys.hpp"
#include "agent/transport/loop.hpp"

namespace entrain::transport {

inline constexpr std::uint32_t kProtocolVersion = 1;
// Within a version, how much of `Configure` an agent obeys. control.proto marks the fields.
inline constexpr std::uint32_t kRevision = 5;

// A connected TCP socket, from which a Channel is made.
struct Connection;
// Connects to a numeric address. Throws std::runtime_error.
std::shared_ptr<Connection> connect_to(Loop& loop, const Endpoint& to, double timeout);

class Channel {
 public:
  enum class Side { agent, coordinator };
  struct Callbacks {
    // `authentic` is false before secure(), and for a frame that is forged, replayed or out of order.
    std::function<void(std::string_view payload, bool authentic)> on_frame;
    // It is called once if the peer closes or the connection breaks.
    std::function<void(const std::string& reason)> on_end;
  };

  // A callback may close the channel, but not destroy it.
  Channel(std::shared_ptr<Connection> connection, Side side, Callbacks callbacks);
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel() { close(); }

  // Frames from now on are tagged with the key of this connection. Large ones are taken once the peer has
  // shown that it has the key.
  void secure(const Key& token_key, std::string_view coordinator_nonce, std::string_view agent_nonce);
  // Never blocks: what the kernel cannot take yet is queued.
  void send(std::string_view payload);
  // Blocks until the kernel has all that was written, or `timeout` seconds pass.
  void flush(double timeout);
  // The kernel ends the connection once the peer's host has been silent this long. No process wakes for that.
  void watch_peer(double timeout);
  // No callback runs after this.
  void close() noexcept;

  [[nodiscard]] bool is_open() const;
  [[nodiscard]] Endpoint local() const;
  [[nodiscard]] Endpoint remote() const;

 private:
  friend Connection;
  void on_data(std::string_view data);
  void end(const std::string& reason);

  std::shared_ptr<Connection> connection_;
  Side side_;
  Callbacks callbacks_;
  std::optional<Key> key_;
  std::uint64_t sent_ = 0;
  std::uint64_t received_ = 0;
  std::string inbox_;
};

class Acceptor {
 public:
  using Callback = std::function<void(std::shared_ptr<Connection>)>;
  // "::" takes IPv4 connections too. Throws std::runtime_error.
  Acceptor(Loop& loop, const Endpoint& at, Callback on_connection);

  [[nodiscard]] Endpoint local() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace entrain::transport
