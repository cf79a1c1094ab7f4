#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "config/endpoint.hpp"
#include "config/kafka.hpp"
#include "core/base/units.hpp"
#include "core/engine/sink_names.hpp"

namespace weir::config {

/// The paths of PEM files, each of which may be empty. With no `ca`, the system's are trusted.
struct ClientTls {
  std::filesystem::path ca{};
  std::filesystem::path cert{};
  std::filesystem::path key{};

  friend bool operator==(const ClientTls&, const ClientTls&) = default;
};

/// A server to connect to. Its host may be a name.
struct Remote {
  Endpoint endpoint{};
  std::optional<ClientTls> tls{};

  friend bool operator==(const Remote&, const Remote&) = default;
};

/// Where to POST. The target and the headers may hold secrets.
struct HttpTarget {
  Remote remote{};
  /// The path, with any query.
  std::string target = "/";
  /// By their names in lower case.
  std::map<std::string, std::string> headers{};

  friend bool operator==(const HttpTarget&, const HttpTarget&) = default;
};

struct FileSink {
  static constexpr std::string_view kKind = "file";
  std::filesystem::path path{};

  friend bool operator==(const FileSink&, const FileSink&) = default;
};

struct TcpSink {
  static constexpr std::string_view kKind = "tcp";
  Remote remote{};

  friend bool operator==(const TcpSink&, const TcpSink&) = default;
};

struct WebhookSink {
  static constexpr std::string_view kKind = "webhook";
  HttpTarget http{};

  friend bool operator==(const WebhookSink&, const WebhookSink&) = default;
};

struct AlertmanagerSink {
  static constexpr std::string_view kKind = "alertmanager";
  HttpTarget http{};
  /// For every alert.
  std::map<std::string, std::string> labels{};
  Duration resend_every = std::chrono::minutes(1);

  friend bool operator==(const AlertmanagerSink&, const AlertmanagerSink&) = default;
};

struct KafkaSink {
  static constexpr std::string_view kKind = "kafka";
  Kafka kafka{};
  std::string topic{};

  friend bool operator==(const KafkaSink&, const KafkaSink&) = default;
};

struct Sink {
  std::variant<FileSink, TcpSink, WebhookSink, AlertmanagerSink, KafkaSink> to{};
  std::size_t queue_bytes = 16 * kMiB;

  /// The key that names it, as in "file".
  std::string_view kind() const;
};

using Sinks = std::map<std::string, Sink, std::less<>>;

SinkNames names_of(const Sinks& sinks);

}  // namespace weir::config
