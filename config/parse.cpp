#include "config/parse.hpp"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <limits>

#include <fmt/core.h>

#include "config/node.hpp"
#include "core/base/text.hpp"
#include "core/record/batch.hpp"

namespace weir::config {
namespace {

constexpr std::size_t kLeastMemoryBytes = 16 * kMiB;
constexpr std::size_t kMostMemoryBytes = 64 * kKiB * kGiB;
/// Trees are walked recursively, and must fit a thread's stack.
constexpr std::size_t kMostDepth = 512;
constexpr Duration kLeastHistory = std::chrono::minutes(1);

std::size_t size_between(std::string_view text, std::size_t least, std::size_t most) {
  const auto size = parse_size(text);
  if (!size) {
    throw Error(ErrorCode::Invalid, fmt::format("'{}' is not a size", text), {},
                "write it as 64MiB or 1.5GiB");
  }
  if (*size < least || *size > most) {
    throw Error(
        ErrorCode::Invalid,
        fmt::format("'{}' is not between {} and {}", text, format_size(least), format_size(most)),
        {}, is_digit(text.back()) ? "a number with no unit, such as MiB, is in bytes" : "");
  }
  return *size;
}

std::size_t size_of(const Node& node, std::size_t least, std::size_t most) {
  return node.as([&](std::string_view text) { return size_between(text, least, most); });
}

std::uint64_t count_of(const Node& node, std::uint64_t least, std::uint64_t most) {
  return node.as([&](std::string_view text) { return parse_count(text, least, most); });
}

Endpoint listen_endpoint(std::string_view text) {
  Endpoint endpoint = parse_endpoint(text);
  endpoint.host = listen_address(endpoint.host);
  return endpoint;
}

void read_url(const Node& node, Input& input) {
  constexpr std::size_t kSchemeBytes = std::string_view("tcp://").size();
  const std::string scheme = lower_case(node.text().substr(0, kSchemeBytes));
  if (scheme != "tcp://" && scheme != "udp://") {
    node.refuse(fmt::format("'{}' starts with neither tcp:// nor udp://", node.text()),
                "write it as tcp://127.0.0.1:5140");
  }
  input.transport = scheme == "tcp://" ? Transport::Tcp : Transport::Udp;
  input.listen =
      node.as([](std::string_view url) { return listen_endpoint(url.substr(kSchemeBytes)); });
}

std::string stream_name_of(const Node& node) {
  node.as(check_stream_name);
  return node.text();
}

Input input_of(const Node& node) {
  Input input;
  input.listen.host.clear();
  node.read({
      {"listen", [&](const Node& value) { read_url(value, input); }},
      {"stream", [&](const Node& value) { input.stream = stream_name_of(value); }},
      {"format", [&](const Node& value) { input.format = value.as(proto::format_named); }},
      {"allow"},
      {"protocol"},
      {"stream_field"},
      {"timezone"},
      {"tls"},
  });
  if (input.listen.host.empty()) node.refuse("needs 'listen', as in tcp://127.0.0.1:5140");
  return input;
}

std::vector<Input> inputs_of(const Node& list) {
  std::vector<Input> inputs;
  for (const Node& node : list.items()) {
    const Input input = input_of(node);
    if (input.listen.port != 0 && std::ranges::count(inputs, input.url(), &Input::url) > 0) {
      node.refuse(fmt::format("another input already listens on {}", input.url()));
    }
    inputs.push_back(input);
  }
  return inputs;
}

std::string field_of(const Node& node) {
  std::string field = node.text();
  if (is_reserved_field(field)) node.refuse(fmt::format("no record can set '{}'", field));
  return field;
}

Duration history_of(const Node& node) {
  const Duration history = node.duration();
  if (history < kLeastHistory) {
    node.refuse(fmt::format("must be at least {}", format_duration(kLeastHistory)));
  }
  return history;
}

std::size_t recent_of(const Node& node) {
  return size_of(node, 0, kMostMemoryBytes) == 0 ? 0 : size_of(node, kKiB, kMostMemoryBytes);
}

StreamSettings stream_of(const Node& node) {
  StreamSettings stream;
  node.read({
      {"time_field", [&](const Node& value) { stream.time_field = field_of(value); }},
      {"recent", [&](const Node& value) { stream.recent_bytes = recent_of(value); }},
      {"profile", [&](const Node& value) { stream.profile = value.boolean(); }},
      {"history", [&](const Node& value) { stream.history = history_of(value); }},
      {"sample_by", [&](const Node& value) { stream.sample_by = field_of(value); }},
      {"archive"},
      {"shards"},
  });
  if (!stream.profile && !stream.sample_by.empty()) node.refuse("'sample_by' needs 'profile'");
  return stream;
}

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
  });
}

void read_control(const Node& node, Settings& settings) {
  node.read({
      {"listen", [&](const Node& value) { settings.control = value.as(listen_endpoint); }},
      {"socket", [&](const Node& value) { settings.control_socket = value.path(); }},
      {"tls"},
  });
}

void read_http(const Node& node, Settings& settings) {
  node.read({
      {"listen", [&](const Node& value) { settings.http = value.as(listen_endpoint); }},
      {"tls"},
  });
}

void read_streams(const Node& node, Settings& settings) {
  for (const auto& member : node.members()) {
    member.second.located([&] { check_stream_name(member.first); });
    settings.streams[member.first] = stream_of(member.second);
  }
}

void read_sql(const Node& node, Settings& settings) {
  for (const Node& item : node.items()) settings.sql.push_back({item.text(), item.origin()});
}

void check_durability(const Node& node) {
  if (equal_ignoring_case(node.text(), "none")) return;
  node.refuse(fmt::format("'{}' is not supported by this version", node.text()),
              "state is kept in memory alone, which is 'none'");
}

}  // namespace

Settings parse_settings(const std::string& yaml, std::string_view file,
                        const Environment& environment) {
  constexpr auto kMostSeed = std::numeric_limits<std::uint64_t>::max();
  Settings settings{.state_dir = default_state_dir(environment)};
  const Node root = Node::parse(yaml, file, environment);
  root.read({
      {"memory", [&](const Node& value) { settings.memory_bytes = value.as(parse_memory); }},
      {"state_dir", [&](const Node& value) { settings.state_dir = value.path(); }},
      {"durability", check_durability},
      {"seed", [&](const Node& value) { settings.seed = count_of(value, 0, kMostSeed); }},
      {"control", [&](const Node& value) { read_control(value, settings); }},
      {"http", [&](const Node& value) { read_http(value, settings); }},
      {"inputs", [&](const Node& value) { settings.inputs = inputs_of(value); }},
      {"streams", [&](const Node& value) { read_streams(value, settings); }},
      {"sql", [&](const Node& value) { read_sql(value, settings); }},
      {"limits", [&](const Node& value) { read_limits(value, settings.limits); }},
      {"auth"},
      {"sinks"},
      {"snapshot_every"},
  });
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
