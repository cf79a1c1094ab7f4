#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>

#include "daemon/ingest/inlet.hpp"
#include "daemon/net/socket.hpp"

namespace weir::daemon {

/// Reads datagrams from one socket. Each is a GELF message or a chunk of one, a Fluentd heartbeat,
/// or any number of lines. All but `run` is safe on any thread.
class UdpInput {
 public:
  UdpInput(Socket socket, std::shared_ptr<const Inlet> inlet);

  /// Runs until it is stopped or the socket's loop drains, and what had arrived by then is applied.
  Task<> run();
  void stop();
  /// For the datagrams that are read from now on.
  void reconfigure(std::shared_ptr<const Inlet> inlet);

  /// Counts the datagrams that the kernel has dropped since the last call, and tells the streams.
  void poll_kernel_drops();

 private:
  bool is_ending() const { return is_stopped_ || socket_.loop().is_draining(); }
  std::shared_ptr<const Inlet> inlet() const;
  /// Runs until the end, or until the inlet is replaced.
  Task<> run_with(std::shared_ptr<const Inlet> inlet);

  Socket socket_;
  std::atomic<bool> is_stopped_ = false;

  mutable std::mutex mutex_;
  std::shared_ptr<const Inlet> inlet_;
  std::uint32_t kernel_drops_ = 0;
  Clock::time_point polled_ = Clock::now();
};

}  // namespace weir::daemon
