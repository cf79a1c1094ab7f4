#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "core/base/time.hpp"
#include "core/engine/stream.hpp"
#include "proto/control/cluster_status.hpp"
#include "proto/control/storage_status.hpp"

namespace weir::proto {

inline constexpr int kProtocolVersion = 1;

struct StreamStatus {
  std::string name;
  StreamStats stats{};
  /// Over the last few seconds.
  double records_per_second = 0;
};

/// Records that an input lost, by cause.
struct Drops {
  std::uint64_t oversize = 0;
  std::uint64_t overload = 0;
  std::uint64_t kernel = 0;
  /// Messages that break their protocol.
  std::uint64_t malformed = 0;
  /// Messages of which a part never came.
  std::uint64_t incomplete = 0;
  /// Records that could not be journalled.
  std::uint64_t unavailable = 0;
  /// Messages that Kafka no longer had.
  std::uint64_t gap = 0;
};

struct InputStatus {
  /// As in "tcp://127.0.0.1:5140".
  std::string listen;
  /// Empty if each request names its own.
  std::string stream{};
  std::uint64_t received = 0;
  std::uint64_t connections = 0;
  Drops dropped{};
  /// Records that went to `stream` because they named none that can be opened.
  std::uint64_t unrouted = 0;
  /// Connections, datagrams and requests turned away for their address, certificate, token or
  /// origin.
  std::uint64_t refused = 0;
};

/// Rows and events that a sink never delivered, by cause.
struct SinkDrops {
  /// Its queue was full, or memory was short.
  std::uint64_t overflow = 0;
  /// The receiver said that it would never take them.
  std::uint64_t rejected = 0;
};

/// It counts rows and events, since the daemon started.
struct SinkStatus {
  std::string name;
  /// As in "webhook".
  std::string kind{};
  std::uint64_t sent = 0;
  std::uint64_t queued = 0;
  std::size_t queued_bytes = 0;
  /// Attempts that failed and were to be made again.
  std::uint64_t retries = 0;
  SinkDrops dropped{};
  /// Why the last attempt failed; empty if it did not.
  std::string error{};
};

struct AlertStatus {
  std::string name;
  /// Groups.
  std::uint64_t firing = 0;
  std::uint64_t pending = 0;
  /// Times, since the daemon started.
  std::uint64_t fired = 0;
  /// Why it could not be judged the last time; empty if it could.
  std::string error{};
};

struct Status {
  std::string version;
  Duration uptime{};
  std::size_t memory_used_bytes = 0;
  std::size_t memory_budget_bytes = 0;
  std::vector<StreamStatus> streams{};
  std::vector<InputStatus> inputs{};
  std::vector<SinkStatus> sinks{};
  std::vector<AlertStatus> alerts{};
  StorageStatus storage{};
  std::uint64_t connections = 0;
  std::uint64_t max_connections = 0;
  std::optional<ClusterStatus> cluster{};
};

}  // namespace weir::proto
