#pragma once

#include <chrono>

#include "core/base/time.hpp"

namespace weir::daemon {

/// For deadlines and intervals, which must not jump when the wall clock is set.
using Clock = std::chrono::steady_clock;
using Deadline = Clock::time_point;

inline constexpr Deadline kNever = Deadline::max();

inline Deadline after(Duration wait) { return Clock::now() + wait; }
inline Duration since(Clock::time_point then) {
  return std::chrono::ceil<Duration>(Clock::now() - then);
}

inline Instant wall_now() { return std::chrono::floor<Duration>(std::chrono::system_clock::now()); }

}  // namespace weir::daemon
