#pragma once

#include <algorithm>
#include <cstddef>

#include "core/base/memory_budget.hpp"
#include "core/base/units.hpp"

namespace weir::daemon {

/// How much more may wait for a subscriber or a sink that has `held_bytes` waiting.
///
/// They leave room for records on their way in, or slow ones would stall ingest. Those that are
/// behind stop sooner, which leaves room for those that keep up.
inline std::size_t output_room(const MemoryBudget& budget, std::size_t held_bytes) {
  constexpr std::size_t kBehindBytes = 256 * kKiB;
  const std::size_t spare_bytes =
      (held_bytes > kBehindBytes ? 2 : 1) * (budget.total() / 32 + 2 * kMiB);
  return std::max(budget.available(Share::Buffers), spare_bytes) - spare_bytes;
}

}  // namespace weir::daemon
