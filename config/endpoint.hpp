#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace weir::config {

struct Endpoint {
  /// An IPv6 address has no brackets here.
  std::string host = "127.0.0.1";
  std::uint16_t port = 0;

  friend bool operator==(const Endpoint&, const Endpoint&) = default;
};

/// Reads "HOST:PORT", "[IPV6]:PORT" or a port alone, which is on 127.0.0.1. Throws `Invalid`.
Endpoint parse_endpoint(std::string_view text);
std::string to_string(const Endpoint& endpoint);

/// The IPv4 or IPv6 address that `host` spells, "localhost" being 127.0.0.1. Throws `Invalid`.
std::string listen_address(std::string_view host);

}  // namespace weir::config
