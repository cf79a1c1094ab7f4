#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "core/base/time.hpp"
#include "core/engine/stream.hpp"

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
};

struct InputStatus {
  /// As in "tcp://127.0.0.1:5140".
  std::string listen;
  /// Empty if each request names its own.
  std::string stream{};
  std::uint64_t received = 0;
  std::uint64_t connections = 0;
  Drops dropped{};
};

struct Status {
  std::string version;
  Duration uptime{};
  std::size_t memory_used_bytes = 0;
  std::size_t memory_budget_bytes = 0;
  std::vector<StreamStatus> streams{};
  std::vector<InputStatus> inputs{};
};

}  // namespace weir::proto
