#include "agent/transport/channel.hpp"

#include <netinet/tcp.h>
#include <poll.h>

#include <algorithm>
#include <array>

#include "agent/transport/asio.hpp"

namespace entrain::transport {
namespace {

using asio::ip::tcp;

constexpr std::size_t kLengthBytes = 4;
constexpr std::size_t kLargestStrangerFrame = 4096;
constexpr std::size_t kLargestFrame = std::size_t{64} << 20;

std::string_view mark_of(bool from_agent) {
  return from_agent ? "A" : "C";
}

}  // namespace

struct Connection : std::enable_shared_from_this<Connection> {
  explicit Connection(tcp::socket connected) : socket(std::move(connected)) {}

  // A channel closes its socket when it is destroyed, so an open socket shows that `channel` still exists.
  void read_more(Channel& channel) {
    socket.async_read_some(
        asio::buffer(inbox), [self = shared_from_this(), &channel](const ErrorCode& error, std::size_t size) {
          if (!self->socket.is_open()) return;
          if (error)
            return channel.end(error == asio::error::eof ? "the connection closed" : error.message());
          channel.on_data({self->inbox.data(), size});
          if (self->socket.is_open()) self->read_more(channel);
        });
  }

  // A write error is left for the reader to report, after the data that came before it.
  void write_some() {
    const ssize_t written =
        ::send(socket.native_handle(), outbox.data(), outbox.size(), MSG_NOSIGNAL | MSG_DONTWAIT);
    if (written >= 0 || errno != EAGAIN)
      outbox.erase(0, written >= 0 ? static_cast<std::size_t>(written) : outbox.size());
    if (outbox.empty() || waiting) return;
    waiting = true;
    socket.async_wait(tcp::socket::wait_write, [self = shared_from_this()](const ErrorCode& error) {
      self->waiting = false;
      if (!error && self->socket.is_open()) self->write_some();
    });
  }

  void set(int level, int option, int value) {
    ::setsockopt(socket.native_handle(), level, option, &value, sizeof value);
  }

  tcp::socket socket;
  std::array<char, 8192> inbox{};
  std::string outbox;
  bool waiting = false;
};

std::shared_ptr<Connection> connect_to(Loop& loop, const Endpoint& to, double timeout) {
  tcp::socket socket(loop.context().io);
  std::optional<ErrorCode> result;
  socket.async_connect({asio::ip::make_address(to.host), to.port},
                       [&](const ErrorCode& error) { result = error; });
  const Nanoseconds deadline = monotonic_now() + nanoseconds(timeout);
  while (!result && monotonic_now() < deadline) loop.run_once(seconds(deadline - monotonic_now()));
  ErrorCode ignored;
  if (!result) {
    socket.close(ignored);
    while (!result) loop.run_once();
    throw std::runtime_error("no answer");
  }
  if (*result) throw std::runtime_error(result->message());
  // Retrying a free port on one's own host can end in a connection to oneself.
  if (socket.local_endpoint(ignored) == socket.remote_endpoint(ignored))
    throw std::runtime_error("Connection refused");
  return std::make_shared<Connection>(std::move(socket));
}

Channel::Channel(std::shared_ptr<Connection> connection, Side side, Callbacks callbacks)
    : connection_(std::move(connection)), side_(side), callbacks_(std::move(callbacks)) {
  connection_->set(IPPROTO_TCP, TCP_NODELAY, 1);
  connection_->read_more(*this);
}

void Channel::secure(const Key& token_key, std::string_view coordinator_nonce, std::string_view agent_nonce) {
  key_ = token_key.derive({"control", coordinator_nonce, agent_nonce});
}

void Channel::send(std::string_view payload) {
  if (!is_open()) return;
  std::string& outbox = connection_->outbox;
  outbox += big_endian(payload.size(), kLengthBytes);
  outbox += payload;
  outbox += key_ ? key_->tag({mark_of(side_ == Side::agent), big_endian(sent_++, 8), payload})
                 : std::string(kTagBytes, '\0');
  connection_->write_some();
}

void Channel::flush(double timeout) {
  const Nanoseconds deadline = monotonic_now() + nanoseconds(timeout);
  while (is_open() && !connection_->outbox.empty() && monotonic_now() < deadline) {
    pollfd writable{connection_->socket.native_handle(), POLLOUT, 0};
    ::poll(&writable, 1, 100);
    connection_->write_some();
  }
}

void Channel::watch_peer(double timeout) {
  const int interval = std::clamp(static_cast<int>(timeout / 4), 1, 3600);
  connection_->set(SOL_SOCKET, SO_KEEPALIVE, 1);
  connection_->set(IPPROTO_TCP, TCP_KEEPIDLE, interval);
  connection_->set(IPPROTO_TCP, TCP_KEEPINTVL, interval);
  // The kernel looks at this limit only when a probe is due.
  connection_->set(IPPROTO_TCP, TCP_USER_TIMEOUT, static_cast<int>(1000 * std::max(timeout - interval, 1.0)));
}

void Channel::close() noexcept {
  ErrorCode ignored;
  connection_->socket.close(ignored);
}

bool Channel::is_open() const {
  return connection_->socket.is_open();
}

Endpoint Channel::local() const {
  ErrorCode ignored;
  return from_asio(connection_->socket.local_endpoint(ignored));
}

Endpoint Channel::remote() const {
  ErrorCode ignored;
  return from_asio(connection_->socket.remote_endpoint(ignored));
}

void Channel::end(const std::string& reason) {
  close();
  callbacks_.on_end(reason);
}

void Channel::on_data(std::string_view data) {
  inbox_ += data;
  std::string_view rest = inbox_;
  while (is_open() && rest.size() >= kLengthBytes) {
    const std::size_t length = from_big_endian(rest.substr(0, kLengthBytes));
    if (length > (received_ > 0 ? kLargestFrame : kLargestStrangerFrame)) {
      return end("the peer sent an oversized frame, or does not speak Entrain's protocol");
    }
    if (rest.size() < kLengthBytes + length + kTagBytes) break;
    const std::string_view payload = rest.substr(kLengthBytes, length);
    const std::string_view tag = rest.substr(kLengthBytes + length, kTagBytes);
    const bool authentic =
        key_ && key_->verify(tag, {mark_of(side_ != Side::agent), big_endian(received_, 8), payload});
    if (authentic) ++received_;
    rest.remove_prefix(kLengthBytes + length + kTagBytes);
    callbacks_.on_frame(payload, authentic);
  }
  inbox_.erase(0, inbox_.size() - rest.size());
}

struct Acceptor::State : std::enable_shared_from_this<State> {
  State(Loop& loop, Callback callback)
      : acceptor(loop.context().io),
        retry(loop, [this] { accept_more(); }),
        on_connection(std::move(callback)) {}

  void accept_more() {
    acceptor.async_accept([weak = weak_from_this()](const ErrorCode& error, tcp::socket socket) {
      const std::shared_ptr<State> self = weak.lock();
      if (!self) return;
      if (error)
        return self->retry.set(monotonic_now() + nanoseconds(0.1));  // out of descriptors, most likely
      self->on_connection(std::make_shared<Connection>(std::move(socket)));
      self->accept_more();
    });
  }

  tcp::acceptor acceptor;
  Timer retry;
  Callback on_connection;
};

Acceptor::Acceptor(Loop& loop, const Endpoint& at, Callback on_connection)
    : state_(std::make_shared<State>(loop, std::move(on_connection))) {
  tcp::acceptor& acceptor = state_->acceptor;
  tcp::endpoint endpoint(asio::ip::make_address(at.host), at.port);
  ErrorCode error;
  acceptor.open(endpoint.protocol(), error);
  if (error && at.host == "::") {  // a host without IPv6
    endpoint = {tcp::v4(), at.port};
    acceptor.open(tcp::v4(), error);
  }
  if (!error && endpoint.address().is_v6()) acceptor.set_option(asio::ip::v6_only(false), error);
  if (!error && at.port != 0) acceptor.set_option(tcp::acceptor::reuse_address(true), error);
  if (!error) acceptor.bind(endpoint, error);
  if (!error) acceptor.listen(tcp::acceptor::max_listen_connections, error);
  if (error) throw std::runtime_error("cannot listen on " + at.text() + ": " + error.message());
  state_->accept_more();
}

Endpoint Acceptor::local() const {
  return from_asio(state_->acceptor.local_endpoint());
}

}  // namespace entrain::transport
