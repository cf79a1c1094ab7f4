#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace weir::config {

/// An IPv6 address. An IPv4 one takes its mapped form, ::ffff:a.b.c.d, however it was spelt.
using Address = std::array<std::uint8_t, 16>;

std::optional<Address> parse_address(std::string_view text);
/// Whether `host` is a numeric address that only this machine can reach.
bool is_loopback(std::string_view host);

/// A range of addresses. An IPv6 range holds IPv4 addresses only if it lies within ::ffff:0:0/96.
struct Network {
  Address first{};
  unsigned prefix_bits = 0;

  bool contains(const Address& address) const;
  friend bool operator==(const Network&, const Network&) = default;
};

/// Reads "10.0.0.0/8", "fd00::/8" or a single address. Throws `Invalid`.
Network parse_network(std::string_view text);

/// Who may send to an input. With no networks, anyone may.
struct AllowList {
  std::vector<Network> networks{};

  bool is_open() const { return networks.empty(); }
  /// `host` is a numeric address.
  bool admits(std::string_view host) const;
  friend bool operator==(const AllowList&, const AllowList&) = default;
};

}  // namespace weir::config
