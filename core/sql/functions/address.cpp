#include <algorithm>
#include <array>

#include <arpa/inet.h>
#include <fmt/core.h>

#include "core/sql/functions/library.hpp"
#include "core/sql/kernel.hpp"

namespace weir::sql {
namespace {

using std::string_view;

/// An IPv4 address is held as the IPv6 address that maps it, so both spellings are one address.
class Address {
 public:
  static std::optional<Address> parse(string_view text) {
    Text terminated{};
    if (text.size() >= terminated.size() || text.find('\0') != string_view::npos) return {};
    std::ranges::copy(text, terminated.begin());
    Address address;
    const bool six = text.find(':') != string_view::npos;
    std::uint8_t* into = &address.bytes_[six ? 0 : kMapped.size()];
    std::ranges::copy(kMapped, address.bytes_.begin());
    if (inet_pton(six ? AF_INET6 : AF_INET, terminated.data(), into) != 1) return {};
    return address;
  }

  bool is_v4() const { return std::equal(kMapped.begin(), kMapped.end(), bytes_.begin()); }
  std::int64_t width() const { return is_v4() ? 32 : 128; }

  /// With all but the first `bits` of its width cleared.
  Address prefix(std::int64_t bits) const {
    Address masked = *this;
    bits += 128 - width();
    for (std::uint8_t& byte : masked.bytes_) {
      byte &= static_cast<std::uint8_t>(0xff00U >> std::clamp<std::int64_t>(bits, 0, 8));
      bits -= 8;
    }
    return masked;
  }

  std::string to_text() const {
    Text text{};
    return inet_ntop(is_v4() ? AF_INET : AF_INET6, &bytes_[is_v4() ? kMapped.size() : 0],
                     text.data(), text.size());
  }

  friend bool operator==(const Address&, const Address&) = default;

 private:
  using Text = std::array<char, INET6_ADDRSTRLEN>;
  static constexpr std::array<std::uint8_t, 12> kMapped = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255};

  std::array<std::uint8_t, 16> bytes_{};
};

struct Network {
  Address base;
  std::int64_t bits;

  /// "10.0.0.0/8", or an address alone.
  static std::optional<Network> parse(string_view text) {
    const std::size_t slash = text.find('/');
    const auto address = Address::parse(text.substr(0, slash));
    if (!address) return {};
    if (slash == string_view::npos) return Network{*address, address->width()};
    const Value written = typed(text.substr(slash + 1));
    if (!written.is(Type::Integer) || written.as_integer() < 0) return {};
    const bool mapped = address->is_v4() && text.find(':') != string_view::npos;
    const std::int64_t bits = written.as_integer() - (mapped ? 96 : 0);
    if (bits < 0 || bits > address->width()) return {};
    return Network{address->prefix(bits), bits};
  }

  bool contains(const Address& address) const {
    return address.is_v4() == base.is_v4() && address.prefix(bits) == base;
  }
};

Value in_any(string_view ip, std::span<const Network> networks) {
  const auto address = Address::parse(ip);
  if (!address) return {};
  return Value::boolean(
      std::ranges::any_of(networks, [&](const Network& n) { return n.contains(*address); }));
}

ExpressionPtr in_cidr(const Site& site) {
  std::vector<Network> networks;
  for (std::size_t i = 1; i < site.args.size(); ++i) {
    const std::string text = site.constant_text(i, "each network");
    const auto network = Network::parse(text);
    if (!network) {
      site.refuse(i, fmt::format("'{}' is not a network", text),
                  "write one like '10.0.0.0/8' or '2001:db8::/32'");
    }
    networks.push_back(*network);
  }
  return with_kernel(site, [networks](string_view ip) { return in_any(ip, networks); });
}

Value ip_prefix(Arena& arena, string_view ip, std::int64_t bits,
                std::optional<std::int64_t> v6_bits) {
  const auto address = Address::parse(ip);
  if (address && !address->is_v4()) bits = v6_bits.value_or(bits);
  if (!address || bits < 0 || bits > address->width()) return {};
  return Value::text(arena.copy(fmt::format("{}/{}", address->prefix(bits).to_text(), bits)));
}

Value ip_version(string_view ip) {
  const auto address = Address::parse(ip);
  if (!address) return {};
  return Value::integer(address->is_v4() ? 4 : 6);
}

}  // namespace

Functions address_functions() {
  return {
      {"in_cidr", 2, kAnyNumber, in_cidr},
      {"ip_prefix", 2, 3, scalar<ip_prefix>},
      {"ip_version", 1, 1, scalar<ip_version>},
  };
}

}  // namespace weir::sql
