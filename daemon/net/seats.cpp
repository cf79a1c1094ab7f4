#include "daemon/net/seats.hpp"

#include <algorithm>
#include <utility>

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "core/base/units.hpp"

namespace weir::daemon {
namespace {

/// What a connection holds while it waits: its tasks' frames, and OpenSSL's state and buffers.
constexpr std::size_t seat_bytes(bool has_tls) { return has_tls ? 64 * kKiB : 8 * kKiB; }

}  // namespace

Seats::Seat::Seat(Seats& seats, Link& link, const Listener& listener, bool has_tls)
    : seats_(seats) {
  MemoryLease lease(seats.budget_, Share::Buffers);
  lease.resize(seat_bytes(has_tls));
  const std::scoped_lock lock(seats.mutex_);
  seats.leased_bytes_ += lease.bytes();
  occupant_ = seats.occupants_.insert(seats.occupants_.end(), {&link, &listener, std::move(lease)});
}

Seats::Seat::~Seat() {
  const std::scoped_lock lock(seats_.mutex_);
  seats_.leased_bytes_ -= occupant_->lease.bytes();
  seats_.occupants_.erase(occupant_);
}

std::size_t Seats::taken() const {
  const std::scoped_lock lock(mutex_);
  return occupants_.size();
}

bool Seats::has_memory_for_another(bool has_tls) const {
  // Both leave the connections that there are enough to work with.
  const std::size_t most_bytes = budget_.total() / 4 + 4 * kMiB;
  const std::size_t wanted_bytes = seat_bytes(has_tls) + 2 * kMiB;

  const std::scoped_lock lock(mutex_);
  return leased_bytes_ < most_bytes && budget_.available(Share::Buffers) >= wanted_bytes;
}

void Seats::dismiss_idlest(Duration idle, const Listener* listener) {
  const auto idle_since = [listener](const Occupant& occupant) {
    return !listener || occupant.listener == listener ? occupant.link->idle_since() : kNever;
  };
  const std::scoped_lock lock(mutex_);
  const auto idlest = std::ranges::min_element(occupants_, {}, idle_since);
  if (idlest != occupants_.end() && idle_since(*idlest) < Clock::now() - idle) {
    idlest->link->dismiss();
  }
}

void Seats::dismiss(const Listener& listener,
                    const std::function<bool(const std::string&)>& unwelcome) {
  const std::scoped_lock lock(mutex_);
  for (const Occupant& occupant : occupants_) {
    if (occupant.listener == &listener && unwelcome(occupant.link->peer())) {
      occupant.link->dismiss();
    }
  }
}

bool has_spare_descriptor(const Socket& any, bool for_operator) {
  // The system gives out the lowest free number, so those above it are the ones that may be left.
  const int lowest = ::fcntl(any.descriptor(), F_DUPFD_CLOEXEC, 0);
  if (lowest < 0) return false;
  ::close(lowest);
  rlimit limit{};
  ::getrlimit(RLIMIT_NOFILE, &limit);
  const rlim_t kept = std::min<rlim_t>(limit.rlim_cur / 4, 256) / (for_operator ? 2 : 1);
  return static_cast<rlim_t>(lowest) + kept < limit.rlim_cur;
}

}  // namespace weir::daemon
