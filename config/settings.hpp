#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/endpoint.hpp"
#include "core/base/units.hpp"
#include "core/engine/stream_settings.hpp"
#include "proto/formats/format.hpp"

namespace weir::config {

inline constexpr std::uint16_t kIngestPort = 5140;
inline constexpr std::uint16_t kControlPort = 7070;
inline constexpr std::uint16_t kHttpPort = 7080;

enum class Transport : std::uint8_t { Tcp, Udp };

/// Throws `Invalid` unless a stream may have that name.
void check_stream_name(std::string_view name);

struct Input {
  Transport transport = Transport::Tcp;
  Endpoint listen{.port = kIngestPort};
  std::string stream = "logs";
  proto::Format format = proto::Format::Auto;

  /// As in "tcp://127.0.0.1:5140".
  std::string url() const;
};

struct Limits {
  proto::RecordLimits record{};
  std::size_t request_bytes = 64 * kMiB;
  std::size_t sql_bytes = kMiB;
  std::size_t streams = 64;
  std::size_t connections = 4096;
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
  /// Random if not given.
  std::optional<std::uint64_t> seed{};
  Endpoint control{.port = kControlPort};
  /// Empty for "control.sock" in `state_dir`.
  std::filesystem::path control_socket{};
  Endpoint http{.port = kHttpPort};
  std::vector<Input> inputs = default_inputs();
  std::map<std::string, StreamSettings, std::less<>> streams{};
  std::vector<Statement> sql{};
  Limits limits{};

  std::filesystem::path socket_path() const {
    return control_socket.empty() ? state_dir / "control.sock" : control_socket;
  }
};

}  // namespace weir::config
