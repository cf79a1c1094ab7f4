#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/operators/grid.hpp"

namespace weir {

/// Remembers, in bounded memory, limits on the records that each evicted group held. Keys share
/// counters by hash, so the limits may be loose, but they are never wrong.
class EvictionLog {
 public:
  /// Every `period` positions, what is older than a period keeps the share `carry` of its weight:
  /// none once it has left a window, and half under a half-life. A period of zero never ends.
  EvictionLog(Position period, double carry) : period_(period), carry_(carry) {}

  /// Takes its part of a query's `bytes`, which is under a tenth. Call it before `record`.
  void fit(std::size_t bytes);
  void record(std::uint64_t hash, double weight, Position now);
  void advance(Position now);

  double most_missed(std::uint64_t hash) const;
  double most_missed_by_any() const;
  /// What this very key has lost lately, at the least.
  double least_missed(std::uint64_t hash) const;

  /// The position of the latest eviction.
  Position last() const { return last_; }
  /// Whether any group has been evicted at that position or later.
  bool any_since(Position position) const { return !counters_.empty() && last_ >= position; }

  std::size_t memory() const { return counters_.capacity() * sizeof(Counter); }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  struct Counter {
    double current = 0;
    double older = 0;
    /// Boyer and Moore's vote: the key that leads among those here, and by how much.
    std::uint32_t leader = 0;
    float lead = 0;
  };

  Position period_;
  double carry_;
  std::size_t wanted_ = 0;
  std::vector<Counter> counters_;  // Empty until the first eviction; then a power of two.
  Position period_start_ = 0;
  Position last_ = kBeginning;
};

}  // namespace weir
