// Asio, for this folder's source files only: no other part of the project waits for it to compile.
#pragma once

#include <utility>  // Boost 1.74's Asio forgets this under C++20

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/host_name.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/udp.hpp>
#include <boost/asio/ip/v6_only.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>

#include "agent/transport/endpoint.hpp"
#include "agent/transport/loop.hpp"

namespace entrain::transport {

namespace asio = boost::asio;
using ErrorCode = boost::system::error_code;

struct Loop::Context {
  asio::io_context io{BOOST_ASIO_CONCURRENCY_HINT_UNSAFE};  // one thread uses a loop
};

template <class AsioEndpoint>
Endpoint from_asio(const AsioEndpoint& endpoint) {
  asio::ip::address address = endpoint.address();
  if (address.is_v6() && address.to_v6().is_v4_mapped())
    address = make_address_v4(asio::ip::v4_mapped, address.to_v6());
  return {address.to_string(), endpoint.port()};
}

}  // namespace entrain::transport
