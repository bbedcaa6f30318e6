#include "agent/transport/endpoint.hpp"

#include <charconv>

#include "agent/transport/asio.hpp"

namespace entrain::transport {

Endpoint Endpoint::parse(std::string_view text) {
  const auto refuse = [&] {
    return SetupError("'" + std::string(text) +
                      "' is not an address; write HOST:PORT, or [ADDRESS]:PORT for IPv6");
  };
  std::string_view host = text;
  std::string_view port;
  if (text.starts_with('[')) {
    const std::size_t close = text.find(']');
    if (close == std::string_view::npos) throw refuse();
    host = text.substr(1, close - 1);
    port = text.substr(close + 1);
  } else if (const std::size_t colon = text.find(':');
             colon != std::string_view::npos && colon == text.rfind(':')) {
    host = text.substr(0, colon);
    port = text.substr(colon);
  }
  Endpoint endpoint{std::string(host)};
  if (host.empty()) throw refuse();
  if (port.empty()) return endpoint;
  const auto [end, error] = std::from_chars(port.data() + 1, port.data() + port.size(), endpoint.port);
  if (port[0] != ':' || error != std::errc() || end != port.data() + port.size()) throw refuse();
  return endpoint;
}

std::string Endpoint::text() const {
  return (host.find(':') == std::string::npos ? host : "[" + host + "]") + ":" + std::to_string(port);
}

std::vector<Endpoint> Endpoint::resolve() const {
  ErrorCode error;
  if (const auto address = asio::ip::make_address(host, error); !error) return {{address.to_string(), port}};
  asio::io_context io;
  std::vector<Endpoint> found;
  for (const auto& entry : asio::ip::tcp::resolver(io).resolve(host, "0", {}, error)) {
    found.push_back({from_asio(entry.endpoint()).host, port});
  }
  if (found.empty()) throw std::runtime_error("cannot find host '" + host + "': " + error.message());
  return found;
}

bool Endpoint::is_loopback() const {
  ErrorCode error;
  return asio::ip::make_address(host, error).is_loopback();
}

std::string host_name() {
  ErrorCode error;
  return asio::ip::host_name(error);
}

}  // namespace entrain::transport
