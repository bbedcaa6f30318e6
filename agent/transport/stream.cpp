#include "agent/transport/stream.hpp"

#include <netinet/tcp.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <optional>

#include "agent/transport/asio.hpp"

namespace entrain::transport {

using asio::ip::tcp;

struct Stream::State : std::enable_shared_from_this<State> {
  explicit State(tcp::socket connected) : socket(std::move(connected)) {}

  void read_more() {
    socket.async_read_some(
        asio::buffer(inbox), [self = shared_from_this()](const ErrorCode& error, std::size_t size) {
          if (!self->socket.is_open()) return;
          if (error)
            return self->on_end(error == asio::error::eof ? "the connection closed" : error.message());
          self->on_data({self->inbox.data(), size});
          if (self->socket.is_open()) self->read_more();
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
  std::function<void(std::string_view)> on_data;
  std::function<void(const std::string&)> on_end;
};

Stream Stream::connect(Loop& loop, const Endpoint& to, double timeout) {
  auto state = std::make_shared<State>(tcp::socket(loop.context().io));
  std::optional<ErrorCode> result;
  state->socket.async_connect({asio::ip::make_address(to.host), to.port},
                              [&](const ErrorCode& error) { result = error; });
  const Nanoseconds deadline = monotonic_now() + nanoseconds(timeout);
  while (!result && monotonic_now() < deadline) loop.run_once(seconds(deadline - monotonic_now()));
  Stream stream(state);
  if (!result) {
    stream.close();
    while (!result) loop.run_once();
    throw std::runtime_error("no answer");
  }
  if (*result) throw std::runtime_error(result->message());
  // Retrying a free port on one's own host can end in a connection to oneself.
  if (stream.local().text() == stream.remote().text()) throw std::runtime_error("Connection refused");
  return stream;
}

void Stream::read(std::function<void(std::string_view)> on_data,
                  std::function<void(const std::string&)> on_end) {
  state_->on_data = std::move(on_data);
  state_->on_end = std::move(on_end);
  state_->set(IPPROTO_TCP, TCP_NODELAY, 1);
  state_->read_more();
}

void Stream::write(std::string_view data) {
  if (!state_->socket.is_open()) return;
  state_->outbox += data;
  state_->write_some();
}

void Stream::flush(double timeout) {
  const Nanoseconds deadline = monotonic_now() + nanoseconds(timeout);
  while (state_->socket.is_open() && !state_->outbox.empty() && monotonic_now() < deadline) {
    pollfd writable{state_->socket.native_handle(), POLLOUT, 0};
    ::poll(&writable, 1, 100);
    state_->write_some();
  }
}

void Stream::watch_peer(double timeout) {
  const int interval = std::clamp(static_cast<int>(timeout / 4), 1, 3600);
  state_->set(SOL_SOCKET, SO_KEEPALIVE, 1);
  state_->set(IPPROTO_TCP, TCP_KEEPIDLE, interval);
  state_->set(IPPROTO_TCP, TCP_KEEPINTVL, interval);
  // The kernel looks at this limit only when a probe is due.
  state_->set(IPPROTO_TCP, TCP_USER_TIMEOUT, static_cast<int>(1000 * std::max(timeout - interval, 1.0)));
}

void Stream::close() noexcept {
  ErrorCode ignored;
  if (state_) state_->socket.close(ignored);
}

Endpoint Stream::local() const {
  ErrorCode ignored;
  return from_asio(state_->socket.local_endpoint(ignored));
}

Endpoint Stream::remote() const {
  ErrorCode ignored;
  return from_asio(state_->socket.remote_endpoint(ignored));
}

struct Acceptor::State : std::enable_shared_from_this<State> {
  State(Loop& loop, std::function<void(Stream)> callback)
      : acceptor(loop.context().io),
        retry(loop, [this] { accept_more(); }),
        on_connection(std::move(callback)) {}

  void accept_more() {
    acceptor.async_accept([weak = weak_from_this()](const ErrorCode& error, tcp::socket socket) {
      const std::shared_ptr<State> self = weak.lock();
      if (!self) return;
      if (error)
        return self->retry.set(monotonic_now() + nanoseconds(0.1));  // out of descriptors, most likely
      self->on_connection(Stream(std::make_shared<Stream::State>(std::move(socket))));
      self->accept_more();
    });
  }

  tcp::acceptor acceptor;
  Timer retry;
  std::function<void(Stream)> on_connection;
};

Acceptor::Acceptor(Loop& loop, const Endpoint& at, std::function<void(Stream)> on_connection)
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
