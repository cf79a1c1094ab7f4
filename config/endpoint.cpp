#include "config/endpoint.hpp"

#include <charconv>

#include <arpa/inet.h>
#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace weir::config {
namespace {

[[noreturn]] void refuse(std::string_view text, std::string_view reason) {
  throw Error(ErrorCode::Invalid, fmt::format("'{}' {}", text, reason), {},
              "write it as 127.0.0.1:5140 or [::1]:5140");
}

}  // namespace

Endpoint parse_endpoint(std::string_view text) {
  Endpoint endpoint;
  std::string_view port = text;
  if (const std::size_t colon = text.rfind(':'); colon != std::string_view::npos) {
    std::string_view host = text.substr(0, colon);
    if (host.starts_with('[') && host.ends_with(']')) {
      host = host.substr(1, host.size() - 2);
    } else if (host.find_first_of(":[]/ ") != std::string_view::npos) {
      refuse(text, "is not HOST:PORT");
    }
    if (host.empty()) refuse(text, "has no host");
    endpoint.host = host;
    port = text.substr(colon + 1);
  }
  const auto [end, error] = std::from_chars(port.begin(), port.end(), endpoint.port);
  if (error != std::errc() || end != port.end()) refuse(text, "has no port number up to 65535");
  return endpoint;
}

std::string to_string(const Endpoint& endpoint) {
  return endpoint.host.find(':') == std::string::npos
             ? fmt::format("{}:{}", endpoint.host, endpoint.port)
             : fmt::format("[{}]:{}", endpoint.host, endpoint.port);
}

std::string listen_address(std::string_view host) {
  if (equal_ignoring_case(host, "localhost")) return Endpoint().host;
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  std::string address(host);
  in6_addr bytes{};
  if (inet_pton(AF_INET, address.c_str(), &bytes) != 1 &&
      inet_pton(AF_INET6, address.c_str(), &bytes) != 1) {
    throw Error(ErrorCode::Invalid, fmt::format("'{}' is not an IP address", host), {},
                "127.0.0.1 is this machine alone, and 0.0.0.0 is every interface");
  }
  return address;
}

}  // namespace weir::config
