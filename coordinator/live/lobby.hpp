// The coordinator's listening socket. It challenges each connection, and admits only peers with the token.
#pragma once

#include <control.pb.h>

#include <list>
#include <memory>

#include "agent/transport/channel.hpp"

namespace entrain::live {

class Lobby;

class Peer {
 public:
  Peer(Lobby& lobby, std::shared_ptr<transport::Connection> connection);

  void send(const control::ToAgent& message) { channel_.send(message.SerializeAsString()); }
  void close() { channel_.close(); }
  [[nodiscard]] bool is_open() const { return channel_.is_open(); }
  // The peer's request to join. If the peer gave no `address`, the connection's address is filled in.
  [[nodiscard]] const control::Join& join() const { return join_; }

  std::optional<std::uint32_t> agent;  // the agent that this peer runs, once it has been assigned one

 private:
  friend class Lobby;
  void on_frame(std::string_view payload, bool authentic);
  void on_end(const std::string& reason);
  void refuse(const std::string& reason);

  Lobby& lobby_;
  std::string nonce_;
  transport::Nanoseconds connected_at_;
  transport::Channel channel_;
  std::string address_;
  control::Join join_;
  bool greeted_ = false;
  bool admitted_ = false;
};

class Lobby {
 public:
  struct Callbacks {
    // Returns why the peer is refused, or nothing.
    std::function<std::optional<std::string>(const std::shared_ptr<Peer>&)> on_join;
    std::function<void(Peer&, control::ToCoordinator&)> on_message;
    std::function<void(Peer&, const std::string& reason)> on_end;
    std::function<void(const std::string&)> note;
  };

  // `expected` agents may all connect at once. A peer whose host is silent for `timeout` seconds is dropped.
  Lobby(transport::Loop& loop, const transport::Endpoint& at, const std::string& token, std::size_t expected,
        double timeout, Callbacks callbacks);

  [[nodiscard]] transport::Endpoint address() const { return acceptor_.local(); }
  [[nodiscard]] std::uint64_t refused() const { return refused_; }
  // Forgets closed connections, and refuses those that are slow to join. Do not call this from a callback.
  void sweep();

 private:
  friend class Peer;
  void on_connection(std::shared_ptr<transport::Connection> connection);
  void count_refusal(const Peer& peer, const std::string& reason);

  transport::Key key_;
  std::size_t expected_;
  double timeout_;
  Callbacks callbacks_;
  std::list<std::shared_ptr<Peer>> strangers_;  // connections that have yet to join, the oldest first
  std::uint64_t refused_ = 0;
  transport::Acceptor acceptor_;
};

}  // namespace entrain::live
