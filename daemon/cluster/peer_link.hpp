#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "config/settings.hpp"
#include "daemon/net/swappable.hpp"
#include "daemon/sinks/channel.hpp"
#include "proto/control/client.hpp"

namespace weir::daemon::cluster {

/// What lets one node into another's control socket.
struct Passport {
  /// Throws `Invalid` for a bad certificate.
  explicit Passport(const config::Settings& settings);

  std::string token;
  std::optional<TlsContext> tls;
};

/// A connection to another node's control socket, for one thread at a time. A failure throws
/// `Unavailable`, after which it is of no more use.
class PeerLink {
 public:
  PeerLink(const std::string& address, const Passport& passport, const Cutoff& cutoff);

  /// Throws the node's Error if it refuses.
  proto::Message ask(std::string_view request, const Cutoff& cutoff);
  /// All the whole lines that have come, or nothing if none has by the deadline or the cutoff.
  std::string_view read_lines(Deadline deadline, const Cutoff& cutoff);
  bool has_ended() { return channel_->peer_has_ended(); }

 private:
  /// False if no line has ended by the deadline or the cutoff.
  bool await_line(Deadline deadline, const Cutoff& cutoff);

  std::unique_ptr<Channel> channel_;
  /// What has been read, of which the first `taken_` bytes have been given out.
  std::string received_;
  std::size_t taken_ = 0;
};

/// Keeps the links that nobody is using. Safe on any thread.
class PeerLinks {
 public:
  explicit PeerLinks(Passport passport) : passport_(std::move(passport)) {}

  void adopt(Passport passport) { passport_.set(std::move(passport)); }
  std::unique_ptr<PeerLink> open(const std::string& address, const Cutoff& cutoff) const;
  /// Gives the node a saved Summons, and gives back its saved Response. Throws as a PeerLink does.
  std::string summon(const std::string& address, std::string_view summons, const Cutoff& cutoff);

 private:
  std::unique_ptr<PeerLink> take_idle(const std::string& address);

  Swappable<Passport> passport_;
  std::mutex mutex_;
  std::multimap<std::string, std::unique_ptr<PeerLink>> idle_;
};

}  // namespace weir::daemon::cluster
