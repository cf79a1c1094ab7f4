#include "config/parse.hpp"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <limits>

#include <fmt/core.h>

#include "config/memory_limit.hpp"
#include "config/values.hpp"
#include "core/base/text.hpp"

namespace weir::config {
namespace {

/// Trees are walked recursively, and must fit a thread's stack.
constexpr std::size_t kMostDepth = 512;
constexpr Duration kLeastWait{100};

void read_limits(const Node& node, Limits& limits) {
  const auto size = [](std::size_t& limit, std::size_t most) {
    return [&limit, most](const Node& value) { limit = size_of(value, 16, most); };
  };
  const auto count = [](std::size_t& limit, std::size_t most) {
    return [&limit, most](const Node& value) { limit = count_of(value, 1, most); };
  };
  node.read({
      {"line", size(limits.record.line_bytes, 256 * kMiB)},
      {"request", size(limits.request_bytes, kGiB)},
      {"sql", size(limits.sql_bytes, 256 * kMiB)},
      {"depth", count(limits.record.depth, kMostDepth)},
      {"fields", count(limits.record.fields, 65'536)},
      {"streams", count(limits.streams, 4096)},
      {"connections", count(limits.connections, 1'000'000)},
      {"series", [&](const Node& value) { limits.series = count_of(value, 0, 1'000'000); }},
      {"idle", [&](const Node& value) { limits.idle = duration_of(value, kLeastWait); }},
      {"half_sent", [&](const Node& value) { limits.half_sent = duration_of(value, kLeastWait); }},
  });
}

void read_control(const Node& node, Settings& settings) {
  node.read({
      {"listen", [&](const Node& value) { settings.control = value.as(listen_endpoint); }},
      {"socket", [&](const Node& value) { settings.control_socket = value.path(); }},
      {"tls", [&](const Node& value) { settings.control_tls = tls_of(value); }},
  });
}

std::vector<std::string> host_names_of(const Node& node) {
  std::vector<std::string> names;
  for (const Node& item : node.one_or_more()) {
    if (names.emplace_back(lower_case(item.text())).find_first_of(":/* ") != std::string::npos) {
      item.refuse(fmt::format("'{}' is not a host name", item.text()),
                  "write it as weir.example.com, with no scheme or port");
    }
  }
  return names;
}

void read_http(const Node& node, Settings& settings) {
  node.read({
      {"listen", [&](const Node& value) { settings.http = value.as(listen_endpoint); }},
      {"tls", [&](const Node& value) { settings.http_tls = tls_of(value); }},
      {"hosts", [&](const Node& value) { settings.http_hosts = host_names_of(value); }},
  });
}

/// No message may quote what it is given.
std::vector<std::string> tokens_of(const Node& node) {
  std::vector<std::string> tokens;
  for (const Node& item : node.one_or_more()) {
    const std::string& token = tokens.emplace_back(item.text());
    const auto fits_a_header = [](char c) { return c > ' ' && c <= '~'; };
    if (token.size() > kMostTokenBytes || !std::ranges::all_of(token, fits_a_header)) {
      item.refuse(
          fmt::format("a token is at most {} ASCII characters, with no spaces", kMostTokenBytes));
    }
  }
  return tokens;
}

Auth auth_of(const Node& node) {
  Auth auth;
  node.secret().read({
      {"admin", [&](const Node& value) { auth.admin = tokens_of(value); }},
      {"read", [&](const Node& value) { auth.read = tokens_of(value); }},
      {"ingest", [&](const Node& value) { auth.ingest = tokens_of(value); }},
  });
  if (auth.is_empty()) node.refuse("needs a token under 'admin', 'read' or 'ingest'");
  return auth;
}

void read_sql(const Node& node, Settings& settings) {
  for (const Node& item : node.items()) settings.sql.push_back({item.text(), item.origin()});
}

Durability durability_of(const Node& node) {
  return static_cast<Durability>(choice_of(node, {"none", "snapshot", "journal", "fsync"}));
}

}  // namespace

Settings parse_settings(const std::string& yaml, std::string_view file,
                        const Environment& environment, std::size_t default_memory_bytes) {
  constexpr auto kMostSeed = std::numeric_limits<std::uint64_t>::max();
  Settings settings{.memory_bytes = default_memory_bytes,
                    .state_dir = default_state_dir(environment)};
  const Node root = Node::parse(yaml, file, environment);
  root.read({
      {"memory", [&](const Node& value) { settings.memory_bytes = value.as(parse_memory); }},
      {"state_dir", [&](const Node& value) { settings.state_dir = value.path(); }},
      {"durability",
       [&](const Node& value) { settings.storage.durability = durability_of(value); }},
      {"snapshot_every",
       [&](const Node& value) {
         settings.storage.snapshot_every = duration_of(value, kLeastWait);
       }},
      {"seed", [&](const Node& value) { settings.seed = count_of(value, 0, kMostSeed); }},
      {"control", [&](const Node& value) { read_control(value, settings); }},
      {"http", [&](const Node& value) { read_http(value, settings); }},
      {"inputs", [&](const Node& value) { read_inputs(value, settings); }},
      {"cluster", [&](const Node& value) { settings.cluster = cluster_of(value); }},
      {"streams", [&](const Node& value) { read_streams(value, settings); }},
      {"sql", [&](const Node& value) { read_sql(value, settings); }},
      {"limits", [&](const Node& value) { read_limits(value, settings.limits); }},
      {"auth", [&](const Node& value) { settings.auth = auth_of(value); }},
      {"sinks", [&](const Node& value) { settings.sinks = sinks_of(value); }},
  });
  settle_kafka(root, settings);
  return settings;
}

std::size_t parse_memory(std::string_view text) {
  return size_between(text, kLeastMemoryBytes, kMostMemoryBytes);
}

std::uint64_t parse_count(std::string_view text, std::uint64_t least, std::uint64_t most) {
  std::uint64_t count = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
  if (error != std::errc() || end != text.end() || count < least || count > most) {
    throw Error(ErrorCode::Invalid,
                fmt::format("'{}' is not a whole number from {} to {}", text, least, most));
  }
  return count;
}

}  // namespace weir::config
