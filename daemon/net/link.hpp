#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "daemon/net/http_sniffer.hpp"
#include "daemon/net/socket.hpp"
#include "daemon/net/tls.hpp"

namespace weir::daemon {

/// One connection, over TCP, TLS or a Unix socket. It belongs to its loop's thread, where one task
/// may read while another writes. Failure is a state, never an exception.
class Link {
 public:
  enum class Reading : std::uint8_t {
    Open,
    Finished,  ///< The peer has sent all that it meant to.
    Cut,       ///< The connection broke or was dismissed, or the daemon is stopping.
  };

  Link(Socket socket, std::string peer);
  ~Link();

  Loop& loop() const { return socket_.loop(); }
  const Socket& socket() const { return socket_; }
  const std::string& peer() const { return peer_; }
  Reading reading() const { return reading_; }
  bool is_open() const { return reading_ == Reading::Open; }

  /// Takes the server's part in a handshake, after which all passes through TLS. Gives the reason
  /// if it fails.
  Task<std::optional<std::string>> secure(const TlsContext& context, Deadline deadline);
  /// Makes `read` cut the connection, before the end of its first line, if that is HTTP.
  void refuse_http() { sniffer_.emplace(); }
  bool spoke_http() const { return spoke_http_; }

  /// Waits until `read` has something to say. False if the deadline came first. While it waits with
  /// no deadline, the connection is idle.
  Task<bool> readable(Deadline deadline = kNever);
  /// What has arrived, which may be nothing, in the loop's buffer. Nothing if it ends the input.
  std::string_view read(std::size_t max_bytes = SIZE_MAX);

  /// False if the peer is gone, or had not taken it all by the deadline or the end of the drain.
  Task<bool> write(std::string_view bytes, Deadline deadline = kNever);
  /// Writes one byte if that takes no waiting. If not, the next write must begin with it.
  bool try_write(char byte);

  /// Whether the peer has shut its side. It may still be listening: over TCP, only a write shows.
  bool peer_has_finished() const;
  /// Whether the peer is known to listen no more.
  bool peer_has_left() const;

  /// Writes a last message, then discards input for a moment. Closing with input unread would
  /// reset the connection, and the message could be lost.
  Task<> part_with(std::string_view bytes, Duration linger = Loop::kGrace);
  /// Sets whether closing resets the connection, which no peer can take for an acknowledgement.
  void reset_on_close(bool reset);

  // These two are safe on any thread.

  /// Cuts the input once what has arrived is read.
  void dismiss();
  /// `kNever` unless it is idle.
  Deadline idle_since() const { return idle_since_; }

 private:
  Transfer receive(std::span<char> buffer);
  Transfer decrypt(std::span<char> buffer);
  Transfer send(std::string_view bytes);
  bool polls(int events) const;

  Socket socket_;
  const std::string peer_;
  Reading reading_ = Reading::Open;
  bool resets_ = false;
  bool spoke_http_ = false;
  std::optional<HttpSniffer> sniffer_;
  std::optional<TlsSession> tls_;
  /// Why TLS last stopped giving. After `Done` it may hold more, of which the socket shows nothing.
  Transfer::Status tls_status_ = Transfer::Status::WantsRead;
  std::atomic<Deadline> idle_since_ = kNever;
  std::atomic<Deadline> leave_by_ = kNever;
};

}  // namespace weir::daemon
