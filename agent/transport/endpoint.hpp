#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace entrain::transport {

// A flag, address or token that cannot be used as given.
class SetupError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Endpoint {
  std::string host;
  std::uint16_t port = 0;

  // "host", "host:port", "[::1]:port" or "::1". Throws SetupError.
  static Endpoint parse(std::string_view text);
  [[nodiscard]] std::string text() const;

  // The same port at each numeric address of the host. Throws std::runtime_error if there is none.
  [[nodiscard]] std::vector<Endpoint> resolve() const;
  // For numeric addresses:
  [[nodiscard]] bool is_loopback() const;
  [[nodiscard]] bool is_wildcard() const { return host == "0.0.0.0" || host == "::"; }
};

std::string host_name();

}  // namespace entrain::transport
