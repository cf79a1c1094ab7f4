#pragma once

#include <cstdint>
#include <memory>
#include <mutex>

#include "daemon/ingest/inlet.hpp"
#include "daemon/net/socket.hpp"

namespace weir::daemon {

/// Reads datagrams from one socket. Each is a GELF message or a chunk of one, a Fluentd heartbeat,
/// or any number of lines.
class UdpInput {
 public:
  /// The socket must outlive it, and may then go to another.
  UdpInput(Socket& socket, std::shared_ptr<const Inlet> inlet);

  /// Runs until it is stopped or the socket's loop drains, and what had arrived by then is applied.
  Task<> run();
  /// For the loop's thread.
  void stop();

  /// Counts the datagrams that the kernel has dropped since the last call, and tells the streams.
  /// Safe on any thread.
  void poll_kernel_drops();

 private:
  Socket& socket_;
  const std::shared_ptr<const Inlet> inlet_;
  bool is_stopped_ = false;

  std::mutex poll_mutex_;
  std::uint32_t kernel_drops_;
  Clock::time_point polled_ = Clock::now();
};

}  // namespace weir::daemon
