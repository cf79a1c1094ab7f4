#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "core/operators/grid.hpp"
#include "core/store/field_summary.hpp"
#include "core/store/field_table.hpp"

namespace weir::store {

/// Columns whose records a pane has counted and sampled, but has left to be summarised elsewhere.
struct Unprofiled {
  /// The last moment of that pane.
  Position time = 0;
  std::vector<FieldTable::Known> columns{};
};

/// Summaries that are made apart from a store, to be merged into it. One thread at a time.
class ProfilePart {
 public:
  using Summaries = std::map<FieldId, FieldSummary>;

  /// `seed` is the store's.
  void add(const Unprofiled& work, std::uint64_t seed);

  /// By the last moment of each pane.
  const std::map<Position, Summaries>& panes() const { return panes_; }
  std::size_t memory() const { return bytes_; }

 private:
  std::map<Position, Summaries> panes_;
  std::size_t bytes_ = 0;
};

}  // namespace weir::store
