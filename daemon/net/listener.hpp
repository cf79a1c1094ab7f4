#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/settings.hpp"
#include "core/base/error.hpp"
#include "daemon/ingest/input.hpp"
#include "daemon/net/seats.hpp"
#include "daemon/net/stop.hpp"
#include "daemon/net/swappable.hpp"

namespace weir::daemon {

/// What to do with the connections to a listening socket.
struct Terms {
  /// Counts them, and must outlive them.
  Input* input = nullptr;
  /// Serves one connection, which closes when it returns.
  std::function<Task<>(Link&)> serve{};
  /// What to tell a connection that finds no room. Without it, one waits and loses nothing.
  std::function<std::string(const Error&)> refusal{};
  /// So many connections get in however short of memory the daemon is, and past its limit.
  std::size_t reserved_seats = 0;
  config::Limits limits{};
  config::AllowList allow{};
  std::optional<TlsContext> tls{};
  bool refuses_http = false;
};

/// Accepts connections, and hands those that meet its terms to a loop. Safe on any thread. Its
/// tasks keep it alive.
class Listener : public std::enable_shared_from_this<Listener> {
 public:
  /// `loops` take the connections in turn, and must drain no sooner than the socket's own.
  Listener(Socket socket, std::vector<Loop*> loops, Seats& seats, Terms terms);

  /// Accepts until it is closed or its loop drains, those that are waiting by then included.
  void start();
  /// For connections from now on. An open one is dismissed only if its address is left out.
  void set_terms(Terms terms);

  /// Not once it is closed.
  const Socket& socket() const { return *socket_; }
  /// Frees the port, and dismisses every connection. It waits for the socket's loop to do so.
  void close();

 private:
  enum class Step : std::uint8_t { Accepted, NoneWaiting, Stuck };
  class Guest;
  using TermsPtr = std::shared_ptr<const Terms>;

  Task<> accept_all();
  Step accept();
  bool is_full(const Terms& terms) const;
  /// Why there is no room for another connection, if there is none.
  std::optional<Error> shortage(const Terms& terms) const;
  std::unique_ptr<Link> next_link();

  static Task<> serve(std::unique_ptr<Guest> guest);
  static Task<> turn_away(std::shared_ptr<Listener> self, std::unique_ptr<Link> link,
                          TermsPtr terms, Error why);

  std::optional<Socket> socket_;
  const std::vector<Loop*> loops_;
  Seats& seats_;
  Swappable<Terms> terms_;
  std::atomic<std::size_t> seated_ = 0;
  std::atomic<std::size_t> turning_away_ = 0;
  std::size_t accepted_ = 0;
  Stop stop_;
};

}  // namespace weir::daemon
