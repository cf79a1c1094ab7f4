#pragma once

#include <chrono>
#include <cmath>
#include <cstdint>

#include "daemon/clock.hpp"

namespace weir::daemon {

/// Events a second, over the last few seconds. It decays by itself, so it needs no timer.
class RateMeter {
 public:
  void add(std::uint64_t events, Clock::time_point now) {
    rate_ = per_second(now) + static_cast<double>(events) / kMemory.count();
    updated_ = now;
  }

  double per_second(Clock::time_point now) const {
    return rate_ * std::exp((updated_ - now) / kMemory);
  }

 private:
  static constexpr std::chrono::duration<double> kMemory{2.0};

  double rate_ = 0;
  Clock::time_point updated_{};
};

}  // namespace weir::daemon
