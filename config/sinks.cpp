#include "config/sinks.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "config/values.hpp"
#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "proto/prometheus/labels.hpp"

namespace weir::config {
namespace {

/// The keys of one sink, before it is known which of them go together.
struct SinkKeys {
  std::optional<Node> tls{};
  std::optional<Node> headers{};
  std::optional<Node> labels{};
  std::optional<Node> resend_every{};
  std::optional<Node> brokers{};
  std::optional<Node> settings{};

  /// A key that is taken does not count as left over.
  static std::optional<Node> take(std::optional<Node>& key) {
    std::optional<Node> taken = key;
    key.reset();
    return taken;
  }
};

bool is_visible_ascii(char c) { return c > ' ' && c <= '~'; }

/// `true`, `false` or the files.
std::optional<ClientTls> client_tls_of(const Node& node) {
  ClientTls tls;
  if (!node.is_mapping()) return node.boolean() ? std::optional(tls) : std::nullopt;
  node.read({{"ca", pem_path(tls.ca)}, {"cert", pem_path(tls.cert)}, {"key", pem_path(tls.key)}});
  if (tls.cert.empty() && !tls.key.empty()) node.refuse("'key' needs 'cert'");
  return tls;
}

/// No message may quote the URL, whose path is often a secret.
HttpTarget url_of(const Node& node) {
  const std::string url = node.secret().text();
  const std::size_t scheme_end = url.find("://");
  const std::string scheme = lower_case(url.substr(0, scheme_end));
  if (scheme_end == std::string::npos || (scheme != "http" && scheme != "https")) {
    node.refuse("the URL starts with neither http:// nor https://");
  }
  if (!std::ranges::all_of(url, is_visible_ascii)) {
    node.refuse("a URL is ASCII, with no spaces", "write other bytes as %20 and the like");
  }

  const std::string rest = url.substr(0, url.find('#')).substr(scheme_end + 3);
  std::string authority = rest.substr(0, rest.find_first_of("/?"));
  if (authority.find('@') != std::string::npos) {
    node.refuse("a URL cannot hold a user or password", "put an Authorization under 'headers'");
  }
  HttpTarget http{.target = rest.substr(authority.size())};
  if (!http.target.starts_with('/')) http.target.insert(0, "/");
  if (scheme == "https") http.remote.tls.emplace();
  if (authority.ends_with(']') || authority.find(':') == std::string::npos) {
    authority += http.remote.tls ? ":443" : ":80";
  }
  try {
    http.remote.endpoint = remote_endpoint(authority);
  } catch (const Error&) {
    node.refuse("the URL's host or port is not valid", "write it as http://127.0.0.1:9000/hook");
  }
  return http;
}

std::map<std::string, std::string> headers_of(const Node& node) {
  constexpr std::array<std::string_view, 3> kOwn{"connection", "content-length",
                                                 "transfer-encoding"};
  const auto fits_a_name = [](char c) {
    return is_letter(c) || is_digit(c) || c == '-' || c == '_' || c == '.';
  };
  const auto fits_a_value = [](char c) { return is_visible_ascii(c) || c == ' '; };
  std::map<std::string, std::string> headers;
  for (const auto& [written, value] : node.secret().members()) {
    const std::string name = lower_case(written);
    if (!std::ranges::all_of(name, fits_a_name)) {
      value.refuse("a header's name is letters, digits, '-', '_' and '.'");
    }
    if (std::ranges::count(kOwn, name) > 0) value.refuse(fmt::format("weir sets {} itself", name));
    if (!std::ranges::all_of(value.text(), fits_a_value)) {
      value.refuse(fmt::format("the value of {} must be one line of ASCII", written));
    }
    if (!headers.emplace(name, value.text()).second) value.refuse("a header is given twice");
  }
  return headers;
}

HttpTarget http_target_of(const Node& url, SinkKeys& keys) {
  HttpTarget http = url_of(url);
  if (const auto headers = SinkKeys::take(keys.headers)) http.headers = headers_of(*headers);
  if (const auto tls = SinkKeys::take(keys.tls)) {
    const bool is_https = http.remote.tls.has_value();
    http.remote.tls = client_tls_of(*tls);
    if (http.remote.tls.has_value() != is_https) tls->refuse("TLS goes with https://, and only so");
  }
  return http;
}

using Destination = decltype(Sink::to);

Destination file_sink_of(const Node& node, SinkKeys& /*keys*/) { return FileSink{node.path()}; }

Destination tcp_sink_of(const Node& node, SinkKeys& keys) {
  constexpr std::string_view kScheme = "tcp://";
  Remote remote{node.as([&](std::string_view text) {
    return remote_endpoint(text.substr(text.starts_with(kScheme) ? kScheme.size() : 0));
  })};
  if (const auto tls = SinkKeys::take(keys.tls)) remote.tls = client_tls_of(*tls);
  return TcpSink{remote};
}

Destination webhook_sink_of(const Node& node, SinkKeys& keys) {
  return WebhookSink{http_target_of(node, keys)};
}

Destination alertmanager_sink_of(const Node& node, SinkKeys& keys) {
  constexpr std::string_view kApi = "/api/v2/alerts";
  AlertmanagerSink sink{http_target_of(node, keys)};
  std::string& target = sink.http.target;
  if (target.find('?') != std::string::npos) node.refuse("Alertmanager's URL has no '?'");
  if (target.ends_with('/')) target.pop_back();
  if (!target.ends_with(kApi)) target += kApi;

  if (const auto every = SinkKeys::take(keys.resend_every)) {
    sink.resend_every = duration_of(*every, std::chrono::seconds(1));
  }
  if (const auto labels = SinkKeys::take(keys.labels)) {
    for (const auto& [name, value] : labels->members()) {
      if (name == "alertname") value.refuse("this label is the alert's own name");
      if (!proto::is_label_name(name)) {
        value.refuse("a label's name is letters, digits and '_', and starts with no digit or '__'");
      }
      sink.labels[name] = value.text();
    }
  }
  return sink;
}

Destination kafka_sink_of(const Node& node, SinkKeys& keys) {
  KafkaSink sink{.topic = topic_of(node)};
  if (const auto brokers = SinkKeys::take(keys.brokers)) sink.kafka.brokers = brokers_of(*brokers);
  if (const auto given = SinkKeys::take(keys.settings))
    sink.kafka.settings = kafka_settings_of(*given);
  return sink;
}

Sink sink_of(const Node& node) {
  constexpr const char* kNeeded =
      "needs one of 'file', 'tcp', 'webhook', 'alertmanager' and 'kafka'";
  Sink sink;
  SinkKeys keys;
  std::function<Destination()> read_destination;
  const auto kind = [&](Destination (*read)(const Node&, SinkKeys&)) {
    return [&, read](const Node& value) {
      if (read_destination) value.refuse(fmt::format("a sink {}, and no more", kNeeded));
      read_destination = [&keys, read, value] { return read(value, keys); };
    };
  };
  const auto keep = [](std::optional<Node>& key) {
    return [&key](const Node& value) { key.emplace(value); };
  };
  node.read({
      {FileSink::kKind, kind(file_sink_of)},
      {TcpSink::kKind, kind(tcp_sink_of)},
      {WebhookSink::kKind, kind(webhook_sink_of)},
      {AlertmanagerSink::kKind, kind(alertmanager_sink_of)},
      {KafkaSink::kKind, kind(kafka_sink_of)},
      {"queue", [&](const Node& value) { sink.queue_bytes = size_of(value, kKiB, 64 * kGiB); }},
      {"tls", keep(keys.tls)},
      {"headers", keep(keys.headers)},
      {"labels", keep(keys.labels)},
      {"resend_every", keep(keys.resend_every)},
      {"brokers", keep(keys.brokers)},
      {"settings", keep(keys.settings)},
  });
  if (!read_destination) node.refuse(kNeeded);
  sink.to = read_destination();
  for (const auto* left : {&keys.tls, &keys.headers, &keys.labels, &keys.resend_every,
                           &keys.brokers, &keys.settings}) {
    if (*left) (*left)->refuse(fmt::format("does not go with '{}'", sink.kind()));
  }
  return sink;
}

}  // namespace

std::string_view Sink::kind() const {
  return std::visit([](const auto& one) { return one.kKind; }, to);  // NOLINT(*-through-instance)
}

SinkNames names_of(const Sinks& sinks) {
  SinkNames names;
  for (const auto& [name, sink] : sinks) {
    const bool is_for_alerts = holds_alternative<AlertmanagerSink>(sink.to);
    names.emplace(name, is_for_alerts ? SinkTakes::Alerts : SinkTakes::Anything);
  }
  return names;
}

Sinks sinks_of(const Node& node) {
  constexpr std::size_t kMostSinks = 256;
  Sinks sinks;
  for (const auto& [name, value] : node.members()) {
    if (sinks.size() == kMostSinks)
      value.refuse(fmt::format("there are over {} sinks", kMostSinks));
    sinks.emplace(name, sink_of(value));
  }
  return sinks;
}

}  // namespace weir::config
