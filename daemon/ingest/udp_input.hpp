#pragma once

#include <cstdint>
#include <mutex>

#include "daemon/ingest/intake.hpp"
#include "daemon/net/socket.hpp"
#include "daemon/workers/streams.hpp"

namespace weir::daemon {

/// Reads datagrams from one socket. Each holds any number of lines, and ends its last.
class UdpInput {
 public:
  UdpInput(Socket socket, Route route, Streams& streams);

  /// Runs until the socket's loop drains, and what had arrived by then is applied.
  Task<> run();

  /// Counts the datagrams that the kernel has dropped since the last call, and tells the stream.
  /// Safe on any thread.
  void poll_kernel_drops();

 private:
  class Datagrams;

  /// Reads and queues one batch. False if that left the socket empty.
  bool take_turn(Datagrams& datagrams, Intake& intake);
  void report(Loss loss);

  Socket socket_;
  Route route_;
  Streams& streams_;

  std::mutex poll_mutex_;
  std::uint32_t kernel_drops_ = 0;
  Clock::time_point polled_ = Clock::now();
};

}  // namespace weir::daemon
