#pragma once

#include <atomic>

#include "daemon/clock.hpp"

namespace weir::daemon {

/// The time as the streams see it: the system's, except while the past is replayed. Safe on any
/// thread.
class WallClock {
 public:
  Instant now() const {
    const Instant pinned = pinned_;
    return pinned == kUnpinned ? wall_now() : pinned;
  }

  bool is_pinned() const { return pinned_.load() != kUnpinned; }
  void pin(Instant time) { pinned_ = time; }
  void unpin() { pinned_ = kUnpinned; }

 private:
  static constexpr Instant kUnpinned = Instant::min();

  std::atomic<Instant> pinned_{kUnpinned};
};

}  // namespace weir::daemon
