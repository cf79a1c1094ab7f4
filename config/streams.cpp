#include <chrono>

#include <fmt/core.h>

#include "config/values.hpp"
#include "core/base/text.hpp"

namespace weir::config {
namespace {

constexpr Duration kLeastHistory = std::chrono::minutes(1);

std::size_t recent_of(const Node& node) {
  return size_of(node, 0, kMostMemoryBytes) == 0 ? 0 : size_of(node, kKiB, kMostMemoryBytes);
}

/// "7d", "10GiB" or "{age: 7d, size: 10GiB}".
Retention retention_of(const Node& node) {
  Retention archive;
  const auto age = [&](const Node& v) { archive.age = duration_of(v, std::chrono::seconds(1)); };
  const auto size = [&](const Node& v) {
    archive.bytes = size_of(v, 64 * kKiB, kKiB * kKiB * kGiB);
  };
  if (node.is_mapping()) {
    node.read({{"age", age}, {"size", size}});
    if (archive == Retention()) node.refuse("needs 'age', 'size' or both");
    return archive;
  }
  const std::string text = node.text();
  if (text.ends_with('M')) {
    node.refuse(fmt::format("'{}' could be an age or a size", text), "write 'min' or 'MiB'");
  }
  if (parse_duration(text)) {
    age(node);
  } else if (parse_size(text)) {
    size(node);
  } else {
    node.refuse(fmt::format("'{}' is neither an age nor a size", text),
                "write it as 7d, 10GiB or {age: 7d, size: 10GiB}");
  }
  return archive;
}

bool is_off(const Node& node) {
  if (node.is_mapping()) return false;
  const std::string text = lower_case(node.text());
  return text == "false" || text == "off" || text == "no" || text == "0";
}

void read_stream(const Node& node, const std::string& name, Settings& settings) {
  StreamSettings& stream = settings.streams[name];
  const auto read_archive = [&](const Node& value) {
    if (!is_off(value)) settings.storage.archives[name] = retention_of(value);
  };
  node.read({
      {"time_field", [&](const Node& value) { stream.time_field = field_of(value); }},
      {"recent", [&](const Node& value) { stream.recent_bytes = recent_of(value); }},
      {"profile", [&](const Node& value) { stream.profile = value.boolean(); }},
      {"history", [&](const Node& value) { stream.history = duration_of(value, kLeastHistory); }},
      {"sample_by", [&](const Node& value) { stream.sample_by = field_of(value); }},
      {"archive", read_archive},
      {"shards",
       [&](const Node& value) { stream.shards = count_of(value, 1, StreamSettings::kMostShards); }},
  });
  if (!stream.profile && !stream.sample_by.empty()) node.refuse("'sample_by' needs 'profile'");
}

}  // namespace

void read_streams(const Node& node, Settings& settings) {
  for (const auto& member : node.members()) {
    member.second.located([&] { check_stream_name(member.first); });
    read_stream(member.second, member.first, settings);
  }
}

}  // namespace weir::config
