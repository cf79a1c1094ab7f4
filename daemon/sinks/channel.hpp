#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "config/sinks.hpp"
#include "daemon/net/tls.hpp"
#include "daemon/sinks/cutoff.hpp"

namespace weir::daemon {

/// An open file or connection, for a thread that may wait for it. A failure throws `Unavailable`,
/// after which it is of no more use.
class Channel {
 public:
  /// Takes over a descriptor that never blocks. `name` is for messages.
  Channel(int descriptor, std::string name, bool is_socket);
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel();

  /// Makes the file if there is none, and ends its last line if something has torn that.
  static std::unique_ptr<Channel> append_to(const std::filesystem::path& path);

  const std::string& name() const { return name_; }

  /// Writes some of the bytes, and says how many: none if it could not by the deadline. The next
  /// call must then begin with the same bytes.
  std::size_t write(std::string_view bytes, Deadline deadline, const Cutoff& cutoff);
  /// Gives nothing at the deadline, and no bytes once the peer has ended.
  std::optional<std::string_view> read(std::span<char> buffer, Deadline deadline,
                                       const Cutoff& cutoff);
  /// Discards what the peer has sent, and says whether it has ended. It does not throw.
  bool peer_has_ended();

 private:
  friend class Dialer;

  void shake_hands(const TlsContext& context, const std::string& host, const Cutoff& cutoff);
  Transfer try_write(std::string_view bytes);
  Transfer try_read(std::span<char> buffer);
  /// For a transfer that is not done. False at the deadline.
  bool await(Transfer::Status status, Deadline deadline, const Cutoff& cutoff) const;

  const int descriptor_;
  const std::string name_;
  const bool is_socket_;
  std::optional<TlsSession> tls_;
};

/// Makes connections to one server.
class Dialer {
 public:
  /// Reads the certificates, and throws `Invalid` if it cannot.
  explicit Dialer(const config::Remote& remote);
  Dialer(config::Endpoint endpoint, std::optional<TlsContext> tls)
      : endpoint_(std::move(endpoint)), tls_(std::move(tls)) {}

  /// Looks the host up each time, and tries its addresses in turn.
  std::unique_ptr<Channel> connect(const Cutoff& cutoff) const;

 private:
  config::Endpoint endpoint_;
  std::optional<TlsContext> tls_;
};

}  // namespace weir::daemon
