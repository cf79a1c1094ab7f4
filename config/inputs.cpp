#include <algorithm>

#include <fmt/core.h>

#include "config/values.hpp"
#include "core/base/text.hpp"
#include "proto/decoder.hpp"

namespace weir::config {
namespace {

using proto::Protocol;

void read_url(const Node& node, Input& input) {
  constexpr std::size_t kSchemeBytes = std::string_view("tcp://").size();
  const std::string scheme = lower_case(node.text().substr(0, kSchemeBytes));
  if (scheme != "tcp://" && scheme != "udp://") {
    node.refuse(fmt::format("'{}' starts with neither tcp:// nor udp://", node.text()),
                scheme == "tls://" ? "write tcp://, and add 'tls: {cert: FILE, key: FILE}'"
                                   : "write it as tcp://127.0.0.1:5140");
  }
  input.transport = scheme == "tcp://" ? Transport::Tcp : Transport::Udp;
  input.listen =
      node.as([](std::string_view url) { return listen_endpoint(url.substr(kSchemeBytes)); });
}

AllowList allow_list_of(const Node& node) {
  AllowList list;
  for (const Node& item : node.one_or_more()) list.networks.push_back(item.as(parse_network));
  return list;
}

void check_combination(const Node& node, const Input& input) {
  if (input.listen.host.empty())
    node.refuse("needs 'listen', as in tcp://127.0.0.1:5140, or 'kafka'");
  if (input.transport == Transport::Udp) {
    if (input.tls) node.refuse("'tls' needs tcp://", "guard a UDP input with 'allow'");
    if (input.protocol == Protocol::Beats) node.refuse("the protocol 'beats' needs tcp://");
    if (!input.shared_key.empty()) node.refuse("'shared_key' needs tcp://");
  }
  if (!input.shared_key.empty() && input.protocol != Protocol::Forward) {
    node.refuse("'shared_key' needs 'protocol: forward'");
  }
  if (input.protocol != Protocol::Lines && !input.pattern.empty()) {
    node.refuse("'pattern' needs 'protocol: lines'");
  }
  const bool reads_json =
      input.format == proto::Format::Auto || input.format == proto::Format::Json;
  if (input.protocol != Protocol::Lines && !reads_json) {
    node.refuse(
        fmt::format("the protocol '{}' takes the format auto or json", name_of(input.protocol)));
  }
}

Input input_of(const Node& node) {
  Input input;
  input.listen.host.clear();
  node.read({
      {"listen", [&](const Node& value) { read_url(value, input); }},
      {"protocol", [&](const Node& value) { input.protocol = value.as(proto::protocol_named); }},
      {"stream", [&](const Node& value) { input.stream = stream_name_of(value); }},
      {"stream_field", [&](const Node& value) { input.stream_field = field_of(value); }},
      {"format", [&](const Node& value) { input.format = value.as(proto::format_named); }},
      {"pattern", [&](const Node& value) { input.pattern = value.text(); }},
      {"timezone", [&](const Node& value) { input.timezone = value.text(); }},
      {"shared_key", [&](const Node& value) { input.shared_key = value.secret().text(); }},
      {"allow", [&](const Node& value) { input.allow = allow_list_of(value); }},
      {"tls", [&](const Node& value) { input.tls = tls_of(value); }},
  });
  check_combination(node, input);
  node.located([&] { proto::decoding_of(input.format, input.timezone, input.pattern); });
  return input;
}

}  // namespace

void read_inputs(const Node& list, Settings& settings) {
  std::vector<Input>& inputs = settings.inputs = {};
  for (const Node& node : list.items()) {
    if (node.has("kafka")) {
      settings.kafka_inputs.push_back(kafka_input_of(node));
      continue;
    }
    const Input input = input_of(node);
    if (input.listen.port != 0 && std::ranges::count(inputs, input.url(), &Input::url) > 0) {
      node.refuse(fmt::format("another input already listens on {}", input.url()));
    }
    inputs.push_back(input);
  }
}

}  // namespace weir::config
