#include "config/settings.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/engine/cluster/partitioning.hpp"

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

std::shared_ptr<const Partitioning> Settings::partitioning() const {
  if (!cluster) return nullptr;
  auto made = std::make_shared<Partitioning>();
  for (const KafkaInput& input : kafka_inputs) made->keys[input.stream] = input.keyed_by;
  return made;
}

}  // namespace weir::config
