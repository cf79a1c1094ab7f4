#pragma once

#include <atomic>
#include <cstdint>
#include <string>

#include "proto/control/status.hpp"

namespace weir::daemon {

/// One way in for records, and the counters that every such way keeps. Safe on any thread.
///
/// Each record in `received` is applied to a stream, or is in exactly one of the five counters
/// that follow it.
struct Input {
  const std::string url;
  /// Empty if each request names its own.
  const std::string stream{};

  std::atomic<std::uint64_t> connections = 0;
  std::atomic<std::uint64_t> received = 0;
  std::atomic<std::uint64_t> oversize = 0;
  std::atomic<std::uint64_t> overload = 0;
  std::atomic<std::uint64_t> malformed = 0;
  std::atomic<std::uint64_t> incomplete = 0;
  /// Their stream could not store them, or was dropped while they waited.
  std::atomic<std::uint64_t> unavailable = 0;
  /// Datagrams that were never read.
  std::atomic<std::uint64_t> kernel = 0;
  /// Messages that Kafka had deleted before they were read.
  std::atomic<std::uint64_t> gap = 0;
  /// Connections, datagrams and requests that were turned away whole, with no record told apart.
  std::atomic<std::uint64_t> refused = 0;
  /// Records that went to `stream` for want of another.
  std::atomic<std::uint64_t> unrouted = 0;

  proto::InputStatus status() const {
    return {.listen = url,
            .stream = stream,
            .received = received,
            .connections = connections,
            .dropped = {.oversize = oversize,
                        .overload = overload,
                        .kernel = kernel,
                        .malformed = malformed,
                        .incomplete = incomplete,
                        .unavailable = unavailable,
                        .gap = gap},
            .unrouted = unrouted,
            .refused = refused};
  }
};

}  // namespace weir::daemon
