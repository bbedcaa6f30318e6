// Beast parses what comes in. What goes out is so plain that it is written by hand, which spares the build
// Beast's serialiser.
#include "coordinator/watch/http.hpp"

#include <fmt/format.h>

#include <utility>  // Boost 1.74's Asio forgets this under C++20

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <list>
#include <thread>

namespace entrain::watch {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using ErrorCode = boost::system::error_code;
using namespace std::chrono_literals;

constexpr std::uint32_t kLargestHeader = 16 << 10;  // cookies of other programs on localhost count too
constexpr std::size_t kMostConnections = 24;
constexpr auto kTimeout = 10s;  // for reading a request, and again for writing its response

std::string text_of(const HttpResponse& response) {
  const auto reason = http::obsolete_reason(static_cast<http::status>(response.status));
  return fmt::format(
      "HTTP/1.1 {} {}\r\nContent-Type: {}; charset=utf-8\r\nContent-Length: {}\r\nConnection: close\r\n"
      "Cache-Control: no-store\r\nReferrer-Policy: same-origin\r\nX-Content-Type-Options: nosniff\r\n"
      "X-Frame-Options: DENY\r\nCross-Origin-Resource-Policy: same-origin\r\n\r\n{}",
      response.status, std::string(reason), response.type, response.body.size(), response.body);
}

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  explicit Connection(tcp::socket socket) : socket_(std::move(socket)), timer_(socket_.get_executor()) {
    parser_.header_limit(kLargestHeader);
    parser_.body_limit(kLargestRequestBody);
  }

  void read(const HttpServer::Handler& handler) {
    start_timer();
    http::async_read_header(socket_, buffer_, parser_,
                            [self = shared_from_this(), &handler](ErrorCode error, std::size_t) {
                              self->on_header(error, handler);
                            });
  }

  void close() {
    ErrorCode ignored;
    socket_.close(ignored);
    timer_.cancel();
  }

  [[nodiscard]] bool is_open() const { return socket_.is_open(); }
  [[nodiscard]] bool has_asked() const { return has_asked_; }

 private:
  [[nodiscard]] bool is_head() const { return parser_.get().method() == http::verb::head; }

  void start_timer() {
    timer_.expires_after(kTimeout);
    timer_.async_wait([self = shared_from_this()](ErrorCode cancelled) {
      if (!cancelled) self->close();
    });
  }

  void on_header(ErrorCode error, const HttpServer::Handler& handler) {
    if (error || parser_.is_done()) return on_request(error, handler);
    if (parser_.get().version() > 10 &&
        boost::beast::iequals(parser_.get()[http::field::expect], "100-continue")) {
      // The first few bytes always fit into the socket, so this does not wait.
      asio::write(socket_, asio::buffer(std::string_view("HTTP/1.1 100 Continue\r\n\r\n")), error);
    }
    http::async_read(socket_, buffer_, parser_,
                     [self = shared_from_this(), &handler](ErrorCode failure, std::size_t) {
                       self->on_request(failure, handler);
                     });
  }

  void on_request(ErrorCode error, const HttpServer::Handler& handler) {
    if (error == http::error::body_limit || error == http::error::header_limit ||
        parser_.get().body().size() > kLargestRequestBody)
      return write({413, "the request is too large"});
    if (error) return close();
    has_asked_ = true;
    timer_.cancel();
    const auto& message = parser_.get();
    const std::string target(message.target());
    HttpRequest request{is_head() ? "GET" : std::string(message.method_string()),
                        target.substr(0, target.find('?')), std::string(message[http::field::host]),
                        std::nullopt, message.body()};
    if (message.count(http::field::origin) > 0) request.origin = std::string(message[http::field::origin]);
    handler(request, [self = shared_from_this(), executor = socket_.get_executor()](HttpResponse response) {
      asio::post(executor, [self, response = std::move(response)] { self->write(response); });
    });
  }

  void write(const HttpResponse& response) {
    start_timer();
    response_ = text_of(response);
    if (is_head()) response_.resize(response_.size() - response.body.size());
    asio::async_write(socket_, asio::buffer(response_),
                      [self = shared_from_this()](ErrorCode, std::size_t) { self->close(); });
  }

  tcp::socket socket_;
  asio::steady_timer timer_;
  boost::beast::flat_buffer buffer_{kLargestHeader + kLargestRequestBody};
  http::request_parser<http::string_body> parser_;
  std::string response_;
  bool has_asked_ = false;
};

}  // namespace

class HttpServer::State {
 public:
  explicit State(Handler handler)
      : handler_(std::move(handler)),
        acceptor_(io_, {asio::ip::address_v4::loopback(), 0}),
        port_(acceptor_.local_endpoint().port()) {
    accept();
    thread_ = std::thread([this] { io_.run(); });
  }

  // Stops the server's thread, and finishes the responses that are under way on the caller's.
  void finish() {
    io_.stop();
    thread_.join();
    ErrorCode ignored;
    acceptor_.close(ignored);
    for (const auto& connection : connections_) {
      if (!connection->has_asked()) connection->close();
    }
    io_.restart();
    io_.run_for(1s);
  }

  [[nodiscard]] std::uint16_t port() const { return port_; }

 private:
  void accept() {
    acceptor_.async_accept([this](ErrorCode error, tcp::socket socket) {
      if (!acceptor_.is_open()) return;
      if (error) {
        std::this_thread::sleep_for(50ms);  // for want of descriptors, most likely
      } else {
        make_room();
        connections_.emplace_back(std::make_shared<Connection>(std::move(socket)))->read(handler_);
      }
      accept();
    });
  }

  // The oldest that has asked for nothing gives way, so that idle connections cannot shut a user out.
  void make_room() {
    connections_.remove_if([](const auto& connection) { return !connection->is_open(); });
    if (connections_.size() < kMostConnections) return;
    const auto idle = std::ranges::find_if_not(connections_, &Connection::has_asked);
    (idle == connections_.end() ? connections_.front() : *idle)->close();
  }

  Handler handler_;
  asio::io_context io_;
  tcp::acceptor acceptor_;
  std::uint16_t port_;
  std::list<std::shared_ptr<Connection>> connections_;
  std::thread thread_;
};

HttpServer::HttpServer(Handler handler) : state_(std::make_unique<State>(std::move(handler))) {}

HttpServer::~HttpServer() {
  try {
    state_->finish();
  } catch (...) {
    // A client that misses its last response finds the connection closed.
  }
}

std::uint16_t HttpServer::port() const {
  return state_->port();
}

std::optional<HttpResponse> http_post(std::uint16_t port, const std::string& target,
                                      const std::string& body) {
  asio::io_context io;
  tcp::socket socket(io);
  boost::beast::flat_buffer buffer;
  http::response<http::string_body> response;
  const std::string request =
      fmt::format("POST {} HTTP/1.1\r\nHost: 127.0.0.1:{}\r\nContent-Length: {}\r\n\r\n{}", target, port,
                  body.size(), body);
  ErrorCode error;
  socket.connect({asio::ip::address_v4::loopback(), port}, error);
  if (!error) asio::write(socket, asio::buffer(request), error);
  if (!error) http::read(socket, buffer, response, error);
  if (error) return std::nullopt;
  return HttpResponse{response.result_int(), response.body()};
}

}  // namespace entrain::watch
