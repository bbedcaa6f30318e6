#include "coordinator/live/lobby.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace entrain::live {
namespace {

constexpr std::size_t kMostStrangers = 64;  // how many connections may wait beyond the agents still expected
constexpr double kHandshakeSeconds = 30;
constexpr std::uint64_t kRefusalsShown = 10;

}  // namespace

Peer::Peer(Lobby& lobby, std::shared_ptr<transport::Connection> connection)
    : lobby_(lobby),
      nonce_(transport::random_bytes(transport::kNonceBytes)),
      connected_at_(transport::monotonic_now()),
      channel_(std::move(connection), transport::Channel::Side::coordinator,
               {[this](std::string_view payload, bool authentic) { on_frame(payload, authentic); },
                [this](const std::string& reason) { on_end(reason); }}),
      address_(channel_.remote().host) {
  control::ToAgent message;
  message.mutable_greeting()->set_version(transport::kProtocolVersion);
  message.mutable_greeting()->set_nonce(nonce_);
  send(message);
}

void Peer::on_frame(std::string_view payload, bool authentic) {
  if (greeted_ && !authentic)
    return admitted_ ? on_end("a control frame failed its check") : refuse("wrong token");
  control::ToCoordinator message;
  const bool parsed = message.ParseFromArray(payload.data(), static_cast<int>(payload.size()));
  if (admitted_)
    return parsed ? lobby_.callbacks_.on_message(*this, message) : on_end("it sent a malformed frame");

  if (!greeted_) {
    if (!parsed || !message.has_greeting()) return refuse("not an Entrain agent");
    if (message.greeting().version() != transport::kProtocolVersion) {
      return refuse(
          fmt::format("the agent speaks protocol version {} and the coordinator version {}; install the "
                      "same release on both",
                      message.greeting().version(), transport::kProtocolVersion));
    }
    channel_.secure(lobby_.key_, nonce_, message.greeting().nonce());
    greeted_ = true;
    return;
  }

  if (!parsed || !message.has_join()) return refuse("expected a join");
  join_ = message.join();
  if (join_.address().empty()) join_.set_address(address_);
  const auto self = std::ranges::find(lobby_.strangers_, this, &std::shared_ptr<Peer>::get);
  if (const std::optional<std::string> refusal = lobby_.callbacks_.on_join(*self)) return refuse(*refusal);
  admitted_ = true;
  lobby_.expected_ -= std::min<std::size_t>(lobby_.expected_, 1);
  channel_.watch_peer(lobby_.timeout_);
  control::ToAgent welcome;
  welcome.set_welcome(lobby_.timeout_);
  send(welcome);
}

void Peer::on_end(const std::string& reason) {
  close();
  admitted_ ? lobby_.callbacks_.on_end(*this, reason) : lobby_.count_refusal(*this, reason);
}

void Peer::refuse(const std::string& reason) {
  control::ToAgent message;
  message.set_refusal(reason);
  send(message);
  on_end(reason);
}

Lobby::Lobby(transport::Loop& loop, const transport::Endpoint& at, const std::string& token,
             std::size_t expected, double timeout, Callbacks callbacks)
    : key_(transport::Key::from_token(token)),
      expected_(expected),
      timeout_(timeout),
      callbacks_(std::move(callbacks)),
      acceptor_(loop, at, std::bind_front(&Lobby::on_connection, this)) {}

void Lobby::on_connection(std::shared_ptr<transport::Connection> connection) {
  if (strangers_.size() >= kMostStrangers + expected_) sweep();
  // The oldest connection is refused, so that idle connections cannot keep a real agent out.
  if (strangers_.size() >= kMostStrangers + expected_) {
    strangers_.front()->refuse("too many connections are waiting to join");
    strangers_.pop_front();
  }
  strangers_.push_back(std::make_shared<Peer>(*this, std::move(connection)));
}

void Lobby::sweep() {
  const transport::Nanoseconds overdue =
      transport::monotonic_now() - transport::nanoseconds(kHandshakeSeconds);
  strangers_.remove_if([&](const std::shared_ptr<Peer>& peer) {
    if (!peer->admitted_ && peer->is_open() && peer->connected_at_ < overdue)
      peer->refuse("took too long to join");
    return peer->admitted_ || !peer->is_open();
  });
}

void Lobby::count_refusal(const Peer& peer, const std::string& reason) {
  if (++refused_ > kRefusalsShown) return;
  callbacks_.note(fmt::format("refused a connection from {}: {}{}", peer.address_, reason,
                              refused_ == kRefusalsShown ? " (further refusals are only counted)" : ""));
}

}  // namespace entrain::live
