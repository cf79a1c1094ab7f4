#include "config/settings.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace weir::config {

void check_stream_name(std::string_view name) {
  constexpr std::size_t kMostBytes = 128;
  const auto is_allowed = [](char c) {
    return is_letter(c) || is_digit(c) || c == '_' || c == '-' || c == '.';
  };
  if (!name.empty() && name.size() <= kMostBytes && std::ranges::all_of(name, is_allowed)) return;
  throw Error(
      ErrorCode::Invalid,
      fmt::format("a stream's name is 1 to {} letters, digits, '_', '-' and '.'", kMostBytes));
}

std::string Input::url() const {
  return fmt::format("{}://{}", transport == Transport::Tcp ? "tcp" : "udp", to_string(listen));
}

}  // namespace weir::config
