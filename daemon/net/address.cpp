#include "daemon/net/address.hpp"

#include <cstring>

#include <boost/asio/ip/tcp.hpp>

namespace weir::daemon {
namespace {

config::Endpoint endpoint_of(const sockaddr_storage& address) {
  if (address.ss_family != AF_INET && address.ss_family != AF_INET6) return {.host = "local"};
  boost::asio::ip::tcp::endpoint endpoint;
  std::memcpy(endpoint.data(), &address, endpoint.capacity());
  auto host = endpoint.address();
  if (host.is_v6() && host.to_v6().is_v4_mapped()) {
    host = make_address_v4(boost::asio::ip::v4_mapped, host.to_v6());
  }
  return {.host = host.to_string(), .port = endpoint.port()};
}

config::Endpoint end_of(int descriptor, int (*ask)(int, sockaddr*, socklen_t*)) {
  sockaddr_storage address{};
  socklen_t size = sizeof address;
  ask(descriptor, reinterpret_cast<sockaddr*>(&address), &size);
  return endpoint_of(address);
}

}  // namespace

std::string host_of(const sockaddr_storage& address) { return endpoint_of(address).host; }

config::Endpoint local_end(int descriptor) { return end_of(descriptor, ::getsockname); }
config::Endpoint remote_end(int descriptor) { return end_of(descriptor, ::getpeername); }

}  // namespace weir::daemon
