#include "config/addresses.hpp"

#include <string>
#include <vector>

#include <fmt/core.h>
#include <sys/un.h>

#include "core/base/error.hpp"

namespace weir::config {
namespace {

struct Claim {
  std::string key;
  Endpoint endpoint;
  Transport transport = Transport::Tcp;
  /// An input on "::" leaves IPv4 to another input.
  bool is_input = false;
};

bool covers(const Claim& wide, const Claim& other) {
  const bool is_ipv4 = other.endpoint.host.find(':') == std::string::npos;
  if (wide.endpoint.host == "0.0.0.0") return is_ipv4;
  if (wide.endpoint.host == "::") return !is_ipv4 || !wide.is_input || !other.is_input;
  return parse_address(wide.endpoint.host) == parse_address(other.endpoint.host);
}

bool collide(const Claim& a, const Claim& b) {
  return a.transport == b.transport && a.endpoint.port == b.endpoint.port && a.endpoint.port != 0 &&
         (covers(a, b) || covers(b, a));
}

std::vector<Claim> claims_of(const Settings& settings) {
  std::vector<Claim> claims;
  claims.reserve(settings.inputs.size() + 2);
  for (const Input& input : settings.inputs) {
    claims.push_back(
        {fmt::format("inputs[{}]", claims.size()), input.listen, input.transport, true});
  }
  claims.insert(claims.end(), {{"control", settings.control}, {"http", settings.http}});
  return claims;
}

}  // namespace

void check_addresses(const Settings& settings) {
  const std::vector<Claim> claims = claims_of(settings);
  for (auto a = claims.begin(); a != claims.end(); ++a) {
    for (auto b = a + 1; b != claims.end(); ++b) {
      if (!collide(*a, *b)) continue;
      throw Error(ErrorCode::Invalid, fmt::format("{} and {} both listen on port {}", a->key,
                                                  b->key, a->endpoint.port));
    }
  }

  constexpr std::size_t kMostPathBytes = sizeof(sockaddr_un::sun_path) - 1;
  if (const std::string path = settings.socket_path(); path.size() > kMostPathBytes) {
    throw Error(ErrorCode::Invalid,
                fmt::format("the socket's path {} is over {} bytes", path, kMostPathBytes), {},
                "give a shorter one as control.socket");
  }
}

}  // namespace weir::config
