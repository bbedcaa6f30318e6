// HTTP on loopback, with one request to a connection. The server has a thread of its own, so no client can
// hold its owner up.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

namespace entrain::watch {

inline constexpr std::size_t kLargestRequestBody = 64 << 10;

struct HttpRequest {
  std::string method;  // HEAD comes as GET, and the server leaves the response's body out
  std::string target;  // without its query
  std::string host;
  std::optional<std::string> origin;
  std::string body;
};

struct HttpResponse {
  unsigned status = 200;
  std::string body;
  const char* type = "text/plain";
};

class HttpServer {
 public:
  // Any thread may call it, once, while the server lives.
  using Respond = std::function<void(HttpResponse)>;
  // It is called on the server's thread.
  using Handler = std::function<void(const HttpRequest&, const Respond&)>;

  // Takes a free port. Throws std::runtime_error.
  explicit HttpServer(Handler handler);
  // Gives the responses that are under way a moment.
  ~HttpServer();

  [[nodiscard]] std::uint16_t port() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

// Waits for the response however long it takes. Nothing if there is no such server, or it goes away.
std::optional<HttpResponse> http_post(std::uint16_t port, const std::string& target, const std::string& body);

}  // namespace entrain::watch
