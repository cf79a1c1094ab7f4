#include "config/network.hpp"

#include <algorithm>
#include <charconv>
#include <string>

#include <arpa/inet.h>
#include <fmt/core.h>

#include "core/base/error.hpp"

namespace weir::config {
namespace {

constexpr unsigned kAddressBits = 128;
constexpr unsigned kIpv4Bits = 32;
constexpr std::size_t kIpv4Offset = 12;
constexpr Address kIpv4Prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};

bool is_ipv4(const Address& address) {
  return std::equal(address.begin(), address.begin() + kIpv4Offset, kIpv4Prefix.begin());
}

Address masked(Address address, unsigned prefix_bits) {
  for (std::uint8_t& byte : address) {
    const unsigned kept = std::min(prefix_bits, 8U);
    byte &= static_cast<std::uint8_t>(0xff00U >> kept);
    prefix_bits -= kept;
  }
  return address;
}

[[noreturn]] void refuse_network(std::string_view text) {
  throw Error(ErrorCode::Invalid, fmt::format("'{}' is neither an address nor a network", text), {},
              "write it as 10.0.0.0/8, fd00::/8 or 192.0.2.7");
}

}  // namespace

std::optional<Address> parse_address(std::string_view text) {
  // A link-local peer comes with its interface, as in "fe80::1%eth0".
  const std::string host(text.substr(0, text.find('%')));
  Address address = kIpv4Prefix;
  if (inet_pton(AF_INET, host.c_str(), &address[kIpv4Offset]) == 1) return address;
  if (inet_pton(AF_INET6, host.c_str(), address.data()) == 1) return address;
  return std::nullopt;
}

bool is_loopback(std::string_view host) {
  const auto address = parse_address(host);
  if (!address) return false;
  return is_ipv4(*address) ? (*address)[kIpv4Offset] == 127 : address == parse_address("::1");
}

bool Network::contains(const Address& address) const {
  return is_ipv4(address) == is_ipv4(first) && masked(address, prefix_bits) == first;
}

Network parse_network(std::string_view text) {
  const std::string_view host = text.substr(0, text.find('/'));
  const auto address = parse_address(host);
  if (!address) refuse_network(text);

  const unsigned width = host.find(':') == std::string_view::npos ? kIpv4Bits : kAddressBits;
  unsigned bits = width;
  if (host.size() < text.size()) {
    const std::string_view digits = text.substr(host.size() + 1);
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), bits);
    if (error != std::errc() || end != digits.end() || bits > width) refuse_network(text);
  }
  bits += kAddressBits - width;
  return {.first = masked(*address, bits), .prefix_bits = bits};
}

bool AllowList::admits(std::string_view host) const {
  if (is_open()) return true;
  const auto address = parse_address(host);
  return address && std::ranges::any_of(networks, [&](auto& n) { return n.contains(*address); });
}

}  // namespace weir::config
