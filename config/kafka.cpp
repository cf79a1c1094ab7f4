#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "config/values.hpp"
#include "core/base/text.hpp"
#include "proto/decoder.hpp"

namespace weir::config {
namespace {

/// What weir's guarantees rest on, and their other spellings.
constexpr std::array<std::string_view, 17> kOwnSettings{
    "acks",
    "allow.auto.create.topics",
    "auto.commit.enable",
    "auto.offset.reset",
    "bootstrap.servers",
    "delivery.report.only.error",
    "delivery.timeout.ms",
    "enable.auto.commit",
    "enable.auto.offset.store",
    "enable.idempotence",
    "enable.partition.eof",
    "group.id",
    "isolation.level",
    "message.timeout.ms",
    "metadata.broker.list",
    "request.required.acks",
    "transactional.id",
};

void settle_cluster_input(const Node& node, const Cluster& cluster, KafkaInput& input) {
  if (input.kafka != Kafka{} || input.group != KafkaInput{}.group) {
    node.refuse("in a cluster, an input takes its brokers, settings and group from 'cluster'");
  }
  input.kafka = cluster.kafka;
  input.group = cluster.name;
}

void check_no_clash(const Node& inputs, const KafkaInput& input, const KafkaInput& other) {
  if (other.topic == input.topic && other.group == input.group &&
      other.kafka.brokers == input.kafka.brokers) {
    inputs.refuse(fmt::format("two inputs read the topic {}", input.topic),
                  "read it once, and derive other streams with CREATE STREAM");
  }
  if (other.stream == input.stream && !(other.keyed_by + input.keyed_by).empty()) {
    inputs.refuse(
        fmt::format("with 'keyed_by', the stream {} can have only one topic", input.stream));
  }
}

void check_peers_can_ask(const Node& node, const Settings& settings) {
  const bool is_anywhere = settings.control.host == "0.0.0.0" || settings.control.host == "::";
  if (is_anywhere && !settings.cluster->advertise) {
    node.refuse("needs 'advertise', since control listens on every address",
                "give the HOST:PORT at which the other nodes reach this one");
  }
  const bool needs_token = !settings.auth.is_empty() || !is_loopback(settings.control.host);
  if (needs_token && settings.auth.admin.empty()) {
    node.refuse("the nodes need a token to show each other", "give them all the same 'auth.admin'");
  }
}

}  // namespace

std::string topic_of(const Node& node) {
  constexpr std::size_t kLongestName = 200;
  const std::string name = node.text();
  const auto fits = [](char c) {
    return is_letter(c) || is_digit(c) || c == '.' || c == '_' || c == '-';
  };
  if (name.size() > kLongestName || !std::ranges::all_of(name, fits) || name == "." ||
      name == "..") {
    node.refuse(
        fmt::format("'{}' is not up to {} letters, digits, '.', '_' and '-'", name, kLongestName),
        name.find(':') == std::string::npos ? "" : "addresses go under 'brokers'");
  }
  return name;
}

std::string brokers_of(const Node& node) {
  std::vector<std::string> brokers;
  for (const Node& item : node.one_or_more()) {
    const std::string list = item.text();
    for (std::size_t from = 0; from <= list.size();) {
      const std::size_t to = std::min(list.find(',', from), list.size());
      const std::string_view one = trim(std::string_view(list).substr(from, to - from));
      brokers.push_back(to_string(item.located([&] { return parse_endpoint(one); })));
      from = to + 1;
    }
  }
  return fmt::format("{}", fmt::join(brokers, ","));
}

KafkaSettings kafka_settings_of(const Node& node) {
  KafkaSettings settings;
  for (const auto& [name, value] : node.secret().members()) {
    const std::string_view plain =
        std::string_view(name).substr(name.starts_with("topic.") ? 6 : 0);
    if (std::ranges::count(kOwnSettings, plain) > 0) {
      value.refuse(fmt::format("weir sets {} itself", plain));
    }
    settings[name] = value.text();
  }
  return settings;
}

KafkaInput kafka_input_of(const Node& node) {
  KafkaInput input;
  node.read({
      {"kafka", [&](const Node& value) { input.topic = topic_of(value); }},
      {"brokers", [&](const Node& value) { input.kafka.brokers = brokers_of(value); }},
      {"settings", [&](const Node& value) { input.kafka.settings = kafka_settings_of(value); }},
      {"group", [&](const Node& value) { input.group = value.text(); }},
      {"start",
       [&](const Node& value) {
         input.skips_past = choice_of(value, {"earliest", "latest"}) == 1;
       }},
      {"pin", [&](const Node& value) { input.pins = value.boolean(); }},
      {"stream", [&](const Node& value) { input.stream = stream_name_of(value); }},
      {"format", [&](const Node& value) { input.format = value.as(proto::format_named); }},
      {"pattern", [&](const Node& value) { input.pattern = value.text(); }},
      {"timezone", [&](const Node& value) { input.timezone = value.text(); }},
      {"keyed_by", [&](const Node& value) { input.keyed_by = field_of(value); }},
  });
  if (input.format == proto::Format::Csv || input.format == proto::Format::Tsv) {
    node.refuse("a topic has no header to name a table's columns", "use 'pattern' instead");
  }
  node.located([&] { proto::decoding_of(input.format, input.timezone, input.pattern); });
  return input;
}

Cluster cluster_of(const Node& node) {
  Cluster cluster;
  node.read({
      {"brokers", [&](const Node& value) { cluster.kafka.brokers = brokers_of(value); }},
      {"name", [&](const Node& value) { cluster.name = topic_of(value); }},
      {"advertise", [&](const Node& value) { cluster.advertise = value.as(remote_endpoint); }},
      {"settings", [&](const Node& value) { cluster.kafka.settings = kafka_settings_of(value); }},
      {"replicas", [&](const Node& value) { cluster.replicas = count_of(value, 1, 100); }},
      {"ca", [&](const Node& value) { cluster.ca = value.path(); }},
  });
  if (cluster.kafka.brokers.empty()) node.refuse("needs 'brokers', as in kafka-1:9092");
  return cluster;
}

void settle_kafka(const Node& root, Settings& settings) {
  if (!root.is_mapping()) return;
  const auto sections = root.members();
  const auto section = [&](std::string_view name) -> const Node& {
    const auto found = std::ranges::find(sections, name, [](const auto& one) { return one.first; });
    return found == sections.end() ? root : found->second;
  };
  const Node& inputs = section("inputs");
  for (KafkaInput& input : settings.kafka_inputs) {
    if (settings.cluster) settle_cluster_input(inputs, *settings.cluster, input);
    if (input.kafka.brokers.empty()) inputs.refuse(input.url() + " needs 'brokers'");
    for (const KafkaInput& other : std::span(settings.kafka_inputs.data(), &input)) {
      check_no_clash(inputs, input, other);
    }
  }
  for (auto& [name, sink] : settings.sinks) {
    auto* const to = std::get_if<KafkaSink>(&sink.to);
    if (to == nullptr || !to->kafka.brokers.empty()) continue;
    if (!settings.cluster) section("sinks").refuse(fmt::format("{} needs 'brokers'", name));
    to->kafka.brokers = settings.cluster->kafka.brokers;
    to->kafka.settings.insert(settings.cluster->kafka.settings.begin(),
                              settings.cluster->kafka.settings.end());
  }
  if (!settings.cluster) return;

  if (settings.kafka_inputs.empty()) {
    section("cluster").refuse("needs a topic to read",
                              "add 'inputs: [{kafka: TOPIC, stream: logs}]'");
  }
  if (!settings.inputs.empty()) {
    inputs.refuse(fmt::format("a cluster takes records from Kafka alone, and not on {}",
                              settings.inputs.front().url()),
                  "run a single weir in front, with a filter TO a Kafka sink");
  }
  if (!settings.storage.archives.empty()) {
    section("streams").refuse("a cluster keeps no archive", "the topic's retention does that job");
  }
  check_peers_can_ask(section("cluster"), settings);
}

}  // namespace weir::config
