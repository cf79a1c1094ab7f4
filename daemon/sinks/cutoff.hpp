#pragma once

#include <atomic>

#include "daemon/clock.hpp"

namespace weir::daemon {

/// When a thread that is asked to stop must have stopped waiting for anything. Safe on any thread.
class Cutoff {
 public:
  /// How long a receiver has for each step: to be found, to connect, to take bytes, to answer.
  static constexpr Duration kStepTime = std::chrono::seconds(10);

  void set(Deadline deadline) { deadline_ = deadline; }
  bool has_passed() const { return Clock::now() >= deadline_.load(); }

  /// Calls `is_ready` until it is true, each time with how long it may block. False if `deadline`
  /// or the cutoff came first.
  template <typename IsReady>
  bool wait(Deadline deadline, IsReady is_ready) const {
    constexpr Duration kLookEvery{100};
    while (Clock::now() < deadline && !has_passed()) {
      if (is_ready(kLookEvery)) return true;
    }
    return false;
  }

 private:
  std::atomic<Deadline> deadline_ = kNever;
};

}  // namespace weir::daemon
