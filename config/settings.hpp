#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/endpoint.hpp"
#include "config/kafka.hpp"
#include "config/network.hpp"
#include "config/sinks.hpp"
#include "config/storage.hpp"
#include "core/base/units.hpp"
#include "core/engine/stream_settings.hpp"
#include "proto/formats/format.hpp"
#include "proto/shippers/protocol.hpp"

namespace weir {
struct Partitioning;
}

namespace weir::config {

inline constexpr std::uint16_t kIngestPort = 5140;
inline constexpr std::uint16_t kControlPort = 7070;
inline constexpr std::uint16_t kHttpPort = 7080;

inline constexpr std::size_t kMostTokenBytes = 1024;

enum class Transport : std::uint8_t { Tcp, Udp };

/// Throws `Invalid` unless a stream may have that name.
void check_stream_name(std::string_view name);

/// The paths of PEM files.
struct Tls {
  std::filesystem::path cert{};
  std::filesystem::path key{};
  /// If not empty, a client needs a certificate that one of these has signed.
  std::filesystem::path client_ca{};

  friend bool operator==(const Tls&, const Tls&) = default;
};

struct Input {
  Transport transport = Transport::Tcp;
  Endpoint listen{.port = kIngestPort};
  std::string stream = "logs";
  proto::Format format = proto::Format::Auto;
  proto::Protocol protocol = proto::Protocol::Lines;
  /// If not empty, the field that names each record's stream. One that lacks it goes to `stream`.
  std::string stream_field{};
  /// Of the format `regex`.
  std::string pattern{};
  /// Of times that name no zone; empty for UTC.
  std::string timezone{};
  /// Of the protocol `forward`; a secret. Empty if senders need none.
  std::string shared_key{};
  AllowList allow{};
  std::optional<Tls> tls{};

  /// As in "tcp://127.0.0.1:5140".
  std::string url() const;

  friend bool operator==(const Input&, const Input&) = default;
};

/// The tokens of each role. They are secrets.
struct Auth {
  std::vector<std::string> admin{};
  std::vector<std::string> read{};
  std::vector<std::string> ingest{};

  bool is_empty() const { return admin.empty() && read.empty() && ingest.empty(); }
};

struct Limits {
  proto::RecordLimits record{};
  std::size_t request_bytes = 64 * kMiB;
  std::size_t sql_bytes = kMiB;
  std::size_t streams = 64;
  std::size_t connections = 4096;
  /// Of each standing query, in /metrics.
  std::size_t series = 3000;
  /// How long a connection may stay silent between requests.
  Duration idle = std::chrono::minutes(2);
  /// How long a handshake, or a request that has begun, may keep the daemon waiting.
  Duration half_sent = std::chrono::seconds(30);
};

struct Statement {
  std::string sql;
  /// As in "weir.yaml:12", to put before an error about it.
  std::string origin{};
};

/// Lines on TCP and on UDP.
inline std::vector<Input> default_inputs() {
  std::vector<Input> inputs(2);
  inputs.back().transport = Transport::Udp;
  return inputs;
}

/// All that a daemon is told. Every host to listen on is a numeric address.
struct Settings {
  std::size_t memory_bytes = 512 * kMiB;
  std::filesystem::path state_dir{};
  Storage storage{};
  /// Random if not given.
  std::optional<std::uint64_t> seed{};
  Endpoint control{.port = kControlPort};
  /// Empty for "control.sock" in `state_dir`.
  std::filesystem::path control_socket{};
  std::optional<Tls> control_tls{};
  Endpoint http{.port = kHttpPort};
  std::optional<Tls> http_tls{};
  /// More names by which HTTP is reached, in lower case.
  std::vector<std::string> http_hosts{};
  Auth auth{};
  std::vector<Input> inputs = default_inputs();
  std::vector<KafkaInput> kafka_inputs{};
  std::optional<Cluster> cluster{};
  std::map<std::string, StreamSettings, std::less<>> streams{};
  Sinks sinks{};
  std::vector<Statement> sql{};
  Limits limits{};

  /// Null unless it is one of a cluster.
  std::shared_ptr<const Partitioning> partitioning() const;
  std::filesystem::path socket_path() const {
    return control_socket.empty() ? state_dir / "control.sock" : control_socket;
  }
};

}  // namespace weir::config
