#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "daemon/cli/io/daemon_address.hpp"
#include "daemon/cli/io/system.hpp"
#include "daemon/net/tls.hpp"
#include "proto/control/client.hpp"

namespace weir::cli {

/// A blocking connection to a daemon's control socket. Whatever goes wrong with the connection
/// itself throws a Failure with `Exit::Unreachable`.
class Connection {
 public:
  /// Connects, and shows a token if there is one. A reply may take up to `patience`, or for ever if
  /// that is zero. Throws the daemon's Error if it is not let in.
  explicit Connection(const DaemonAddress& daemon, std::chrono::seconds patience = {});

  /// Sends a request and waits for its reply. Throws the daemon's Error if it refuses.
  proto::Message ask(std::string_view request);
  /// Sends a request, and leaves its reply to `receive`.
  void send(std::string_view bytes);
  /// Waits for the next line.
  proto::Message receive();
  /// Whether the daemon has hung up since its last reply. Not for one that is subscribed.
  bool has_ended() const;

 private:
  void secure(const daemon::TlsContext& context, const std::string& host);
  void sign_in(const std::string& token);
  std::string_view read_some(std::span<char> buffer);
  std::string read_line();

  std::string address_;
  Descriptor socket_;
  std::optional<daemon::TlsSession> tls_;
  bool has_heard_ = false;
  /// What has been read, of which the first `taken_` bytes have been given out.
  std::string received_;
  std::size_t taken_ = 0;
};

}  // namespace weir::cli
