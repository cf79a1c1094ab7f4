#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "daemon/net/link.hpp"

namespace weir::daemon {

/// What to do with the connections to one listening socket.
struct Listener {
  /// For the log.
  std::string url;
  /// They take the connections in turn, and must drain no sooner than the socket's own loop.
  std::vector<Loop*> loops;
  /// Serves one connection, which closes when it returns.
  std::function<Task<>(Link&)> serve;

  /// The count of open connections. It must outlive them all.
  std::atomic<std::uint64_t>* connections;
  std::size_t max_connections;
  /// Written to a connection past the limit. If empty, it waits unaccepted and loses nothing.
  std::string refusal{};
};

/// Accepts until the socket's loop drains, those that are waiting by then included.
Task<> accept_connections(Socket socket, Listener listener);

}  // namespace weir::daemon
