#pragma once

#include <algorithm>
#include <cstddef>

#include "daemon/clock.hpp"

namespace weir::daemon {

/// How long to wait for the rest of a request. Each byte buys a little more time, up to the limit,
/// so a slow link is served and a peer that only trickles is not.
class Patience {
 public:
  static constexpr std::size_t kLeastBytesPerMs = 1;

  explicit Patience(Duration limit) : limit_(limit), deadline_(after(limit)) {}

  Deadline deadline() const { return deadline_; }
  void receive(std::size_t bytes) {
    deadline_ = std::min(deadline_ + Duration(bytes / kLeastBytesPerMs), after(limit_));
  }

 private:
  Duration limit_;
  Deadline deadline_;
};

}  // namespace weir::daemon
