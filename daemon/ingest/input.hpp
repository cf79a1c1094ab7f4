#pragma once

#include <atomic>
#include <cstdint>
#include <string>

#include "proto/control/status.hpp"

namespace weir::daemon {

/// One way in for records, and the counters that every such way keeps. Safe on any thread.
struct Input {
  const std::string url;
  /// Empty if each request names its own.
  const std::string stream{};

  std::atomic<std::uint64_t> connections = 0;
  /// Records that were read, those then dropped as `oversize` or `overload` included.
  std::atomic<std::uint64_t> received = 0;
  std::atomic<std::uint64_t> oversize = 0;
  std::atomic<std::uint64_t> overload = 0;
  /// Datagrams that were never read.
  std::atomic<std::uint64_t> kernel = 0;
  /// Connections, datagrams and requests that were turned away unread.
  std::atomic<std::uint64_t> refused = 0;

  proto::InputStatus status() const {
    return {.listen = url,
            .stream = stream,
            .received = received,
            .connections = connections,
            .dropped = {.oversize = oversize, .overload = overload, .kernel = kernel},
            .refused = refused};
  }
};

}  // namespace weir::daemon
