// TCP connections.
#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "agent/transport/endpoint.hpp"
#include "agent/transport/loop.hpp"

namespace entrain::transport {

class Stream {
 public:
  struct State;
  explicit Stream(std::shared_ptr<State> state) : state_(std::move(state)) {}
  Stream(Stream&&) noexcept = default;
  Stream& operator=(Stream&&) noexcept = default;
  ~Stream() { close(); }

  // To a numeric address. Throws std::runtime_error.
  static Stream connect(Loop& loop, const Endpoint& to, double timeout);

  // `on_end` is called once if the peer closes or the connection breaks, with the reason.
  void read(std::function<void(std::string_view)> on_data, std::function<void(const std::string&)> on_end);
  // Never blocks: what the kernel cannot take yet is queued.
  void write(std::string_view data);
  // Blocks until the kernel has all that was written, or `timeout` seconds pass.
  void flush(double timeout);
  // The kernel ends the connection once the peer's host has been silent this long. No process wakes for that.
  void watch_peer(double timeout);
  // No callback runs after this.
  void close() noexcept;

  [[nodiscard]] Endpoint local() const;
  [[nodiscard]] Endpoint remote() const;

 private:
  std::shared_ptr<State> state_;
};

class Acceptor {
 public:
  // "::" takes IPv4 connections too. Throws std::runtime_error.
  Acceptor(Loop& loop, const Endpoint& at, std::function<void(Stream)> on_connection);

  [[nodiscard]] Endpoint local() const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace entrain::transport
