#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "daemon/cli/io/system.hpp"
#include "proto/control/client.hpp"

namespace weir::cli {

/// A blocking connection to a daemon's control socket. Whatever goes wrong with the connection
/// itself throws a Failure with `Exit::Unreachable`.
class Connection {
 public:
  /// `address` is HOST:PORT or the path of a Unix socket. A reply may take up to `patience`, or
  /// for ever if that is zero.
  explicit Connection(std::string address, std::chrono::seconds patience = {});

  /// Sends a request and waits for its reply. Throws the daemon's Error if it refuses.
  proto::Message ask(std::string_view request);
  /// Waits for the next line.
  proto::Message receive();

 private:
  void send(std::string_view bytes);
  std::string read_line();

  std::string address_;
  Descriptor socket_;
  /// What has been read, of which the first `taken_` bytes have been given out.
  std::string received_;
  std::size_t taken_ = 0;
};

}  // namespace weir::cli
