#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "config/settings.hpp"

struct ssl_ctx_st;
struct ssl_st;

namespace weir::daemon {

/// Certificates and rules for TLS 1.2 and later. Copies share them. Safe on any thread.
class TlsContext {
 public:
  // Both read their files at once, and throw `Invalid` naming the one at fault.

  static TlsContext for_server(const config::Tls& files);
  /// It trusts `ca`, or the system's authorities if that is empty. `cert` and `key` may be empty.
  static TlsContext for_client(const std::filesystem::path& ca, const std::filesystem::path& cert,
                               const std::filesystem::path& key);

 private:
  friend class TlsSession;

  TlsContext();
  void present(const std::filesystem::path& cert, const std::filesystem::path& key) const;
  void trust(const std::filesystem::path& ca) const;

  std::shared_ptr<ssl_ctx_st> context_;
};

/// What one call on a socket came to.
struct Transfer {
  enum class Status : std::uint8_t { Done, WantsRead, WantsWrite, Ended, Failed };

  Status status = Status::Done;
  std::size_t bytes = 0;
};

/// TLS over a socket that it does not own. A call blocks only if the socket does, and raises no
/// SIGPIPE. One thread at a time.
class TlsSession {
 public:
  /// The server's side.
  TlsSession(const TlsContext& context, int descriptor);
  /// The client's side, which holds the server's certificate to `host`, a name or an address.
  TlsSession(const TlsContext& context, int descriptor, const std::string& host);

  Transfer handshake();
  /// The peer's end is orderly if it falls between two TLS records, with or without close_notify.
  Transfer read(std::span<char> buffer);
  /// After `WantsWrite`, the next call must begin with the same bytes.
  Transfer write(std::string_view bytes);
  /// Sends close_notify, once, unless the session has failed or the socket has no room.
  void say_goodbye();

  /// Why a call gave `Failed`.
  const std::string& failure() const { return failure_; }

 private:
  Transfer outcome_of(int result, std::size_t bytes = 0);

  std::unique_ptr<ssl_st, void (*)(ssl_st*)> ssl_;
  std::string failure_;
};

}  // namespace weir::daemon
