#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/operators/grid.hpp"

namespace weir {

/// Remembers, in fixed memory, an upper limit on the records that each evicted group held. Keys
/// share counters by hash, so a limit may be too high but is never too low.
class EvictionLog {
 public:
  /// Every `period` positions, what is older than a period keeps the share `carry` of its weight:
  /// none once it has left a window, and half under a half-life. A period of zero never ends.
  EvictionLog(std::size_t counters, Position period, double carry)
      : counters_(counters), period_(period), carry_(carry) {}

  void record(std::uint64_t hash, double weight, Position now);
  double most_missed(std::uint64_t hash) const;
  void advance(Position now);

  /// Whether any group has been evicted at that position or later.
  bool any_since(Position position) const { return !weights_.empty() && last_ >= position; }
  std::size_t memory() const { return weights_.capacity() * sizeof(Weights); }

 private:
  struct Weights {
    double current = 0;
    double older = 0;
  };

  std::size_t counters_;
  Position period_;
  double carry_;
  std::vector<Weights> weights_;  // Empty until the first eviction.
  Position period_start_ = 0;
  Position last_ = kBeginning;
};

}  // namespace weir
