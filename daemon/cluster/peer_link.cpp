#include "daemon/cluster/peer_link.hpp"

#include <array>
#include <utility>

#include <fmt/core.h>

#include "proto/control/peer.hpp"

namespace weir::daemon::cluster {
namespace {

/// No node has the room to make a longer one.
constexpr std::size_t kLongestLineBytes = kGiB;
constexpr std::size_t kMostIdleLinks = 512;

}  // namespace

Passport::Passport(const config::Settings& settings) {
  if (!settings.auth.admin.empty()) token = settings.auth.admin.front();
  if (const auto& own = settings.control_tls) {
    tls = TlsContext::for_client(settings.cluster->ca, own->cert, own->key);
  }
}

PeerLink::PeerLink(const std::string& address, const Passport& passport, const Cutoff& cutoff)
    : channel_(Dialer(config::parse_endpoint(address), passport.tls).connect(cutoff)) {
  if (!passport.token.empty()) ask(proto::auth_request(passport.token), cutoff);
}

proto::Message PeerLink::ask(std::string_view request, const Cutoff& cutoff) {
  const auto timed_out = [this] {
    return Error(ErrorCode::Unavailable,
                 fmt::format("{} did not answer in time", channel_->name()));
  };
  while (!request.empty()) {
    const std::size_t bytes = channel_->write(request, kNever, cutoff);
    if (bytes == 0) throw timed_out();
    request.remove_prefix(bytes);
  }
  if (!await_line(kNever, cutoff)) throw timed_out();
  // The reply takes the buffer, so that an idle link holds no memory.
  const std::size_t end = received_.find('\n');
  std::string line = std::exchange(received_, received_.substr(end + 1));
  line.resize(end);
  proto::Message reply(std::move(line));
  reply.check();
  return reply;
}

std::string_view PeerLink::read_lines(Deadline deadline, const Cutoff& cutoff) {
  if (!await_line(deadline, cutoff)) return {};
  taken_ = received_.rfind('\n') + 1;
  return std::string_view(received_).substr(0, taken_);
}

bool PeerLink::await_line(Deadline deadline, const Cutoff& cutoff) {
  received_.erase(0, std::exchange(taken_, 0));
  std::array<char, 64 * kKiB> buffer;
  for (std::size_t searched = 0; received_.find('\n', searched) == std::string::npos;) {
    searched = received_.size();
    const std::optional<std::string_view> bytes = channel_->read(buffer, deadline, cutoff);
    if (!bytes) return false;
    if (bytes->empty() || searched > kLongestLineBytes) {
      throw Error(ErrorCode::Unavailable, fmt::format("{} ended the connection", channel_->name()));
    }
    received_ += *bytes;
  }
  return true;
}

std::unique_ptr<PeerLink> PeerLinks::open(const std::string& address, const Cutoff& cutoff) const {
  return std::make_unique<PeerLink>(address, *passport_.get(), cutoff);
}

std::unique_ptr<PeerLink> PeerLinks::take_idle(const std::string& address) {
  const std::scoped_lock lock(mutex_);
  while (auto idle = idle_.extract(address)) {
    if (!idle.mapped()->has_ended()) return std::move(idle.mapped());
  }
  return nullptr;
}

std::string PeerLinks::summon(const std::string& address, std::string_view summons,
                              const Cutoff& cutoff) {
  std::unique_ptr<PeerLink> link = take_idle(address);
  if (!link) link = open(address, cutoff);
  std::string response =
      proto::peer_data_of(link->ask(proto::peer_request(summons), cutoff)["data"]);
  const std::scoped_lock lock(mutex_);
  // Those to nodes that have gone would otherwise stay for ever.
  if (idle_.size() >= kMostIdleLinks) idle_.clear();
  idle_.emplace(address, std::move(link));
  return response;
}

}  // namespace weir::daemon::cluster
