#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <sys/socket.h>

#include "config/endpoint.hpp"
#include "daemon/net/address.hpp"
#include "daemon/net/loop.hpp"

namespace weir::daemon {

/// An open socket that never blocks, of any kind, and the loop on which it is waited for.
class Socket {
 public:
  enum class Direction : std::uint8_t { Read, Write };

  /// Takes over the descriptor.
  Socket(Loop& loop, int descriptor);
  Socket(Socket&&) noexcept;
  ~Socket();

  Loop& loop() const { return *loop_; }
  int descriptor() const;

  /// True once a call in that direction would not block; false at the deadline, or when the loop
  /// starts to drain. It always lets the loop's other tasks run first.
  Task<bool> wait(Direction direction, Deadline deadline = kNever);

  /// Makes the waits that are under way give false. For the loop's own thread.
  void interrupt();

  /// Sets an integer option. Each is a refinement, so a refusal is ignored.
  void set_option(int level, int name, int value) const;

 private:
  struct Handle;
  Loop* loop_;
  std::unique_ptr<Handle> handle_;
};

/// Where to listen.
struct Binding {
  config::Endpoint endpoint;
  /// Whether "::" leaves IPv4 to another socket, rather than taking both.
  bool ipv6_only = false;
  /// Sockets on the same port that are about to close, and whose addresses may overlap with this.
  std::vector<const Socket*> successor_of{};
};

// Each of these throws `Unavailable`, with a message of one line.
Socket listen_tcp(Loop& loop, const Binding& binding);
Socket bind_udp(Loop& loop, const Binding& binding);
/// Only its owner may connect. Replaces a socket that a dead process left at the path.
Socket listen_unix(Loop& loop, const std::filesystem::path& path);

}  // namespace weir::daemon
