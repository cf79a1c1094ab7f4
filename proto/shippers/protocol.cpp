#include "proto/shippers/protocol.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "core/base/error.hpp"

namespace weir::proto {
namespace {

constexpr std::array<std::string_view, 4> kProtocolNames{"lines", "forward", "beats", "gelf"};

}  // namespace

std::string_view name_of(Protocol protocol) {
  return kProtocolNames.at(static_cast<std::size_t>(protocol));
}

Protocol protocol_named(std::string_view name) {
  const auto* found = std::ranges::find(kProtocolNames, name);
  if (found != kProtocolNames.end()) return static_cast<Protocol>(found - kProtocolNames.begin());
  throw Error(ErrorCode::Invalid, fmt::format("there is no protocol '{}'", name), {},
              "there are lines, which takes syslog too, forward, beats and gelf");
}

}  // namespace weir::proto
