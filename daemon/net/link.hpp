#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "daemon/net/socket.hpp"

namespace weir::daemon {

/// One connection, over TCP or a Unix socket. It belongs to its loop's thread, where one task may
/// read while another writes. Failure is a state, never an exception.
class Link {
 public:
  enum class Reading : std::uint8_t {
    Open,
    Finished,  ///< The peer has sent all that it meant to.
    Cut,       ///< The connection broke, or the daemon is stopping.
  };

  Link(Socket socket, std::string peer);

  Loop& loop() const { return socket_.loop(); }
  const std::string& peer() const { return peer_; }
  Reading reading() const { return reading_; }
  bool is_open() const { return reading_ == Reading::Open; }

  /// Waits until `read` has something to say. False if the deadline came first.
  Task<bool> readable(Deadline deadline = kNever);
  /// What has arrived, which may be nothing, in the loop's buffer. It may end the input.
  std::string_view read(std::size_t max_bytes = SIZE_MAX);

  /// False if the peer is gone, or had not taken it all by the deadline or the end of the drain.
  Task<bool> write(std::string_view bytes, Deadline deadline = kNever);
  /// Writes one byte if that takes no waiting.
  bool try_write(char byte);

  /// Whether the peer has shut its side. It may still be listening: over TCP, only a write shows.
  bool peer_has_finished() const;
  /// Whether the peer is known to listen no more.
  bool peer_has_left() const;

  /// Writes a last message, then discards input for a moment. Closing with input unread would
  /// reset the connection, and the message could be lost.
  Task<> part_with(std::string_view bytes);
  /// Sets whether closing resets the connection, which no peer can take for an acknowledgement.
  void reset_on_close(bool reset);

 private:
  bool polls(int events) const;

  Socket socket_;
  std::string peer_;
  Reading reading_ = Reading::Open;
};

}  // namespace weir::daemon
