#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <boost/unordered/unordered_flat_set.hpp>

#include "core/operators/table_builder.hpp"
#include "core/sql/ast.hpp"

namespace weir {

/// Applies DISTINCT, ORDER BY, OFFSET and LIMIT to what a Projector gives. With a LIMIT it holds
/// few more rows than that. Rows that tie stay in the order they came.
class Sorter {
 public:
  Sorter(const sql::Select& select, std::size_t memory_bytes);

  void limit(std::size_t memory_bytes) { memory_bytes_ = memory_bytes; }
  /// Takes a copy. Throws `Limit` if the rows outgrow the memory.
  void add(const Batch& rows);
  /// Whether further rows would change nothing.
  bool is_satisfied() const { return order_.empty() && passed_ >= wanted_; }
  /// Whether rows are final as soon as they are added, so that `take` may be called at any time.
  bool is_streaming() const { return order_.empty(); }
  /// The rows that have not been taken yet.
  Batch take();
  /// The same, still with what they are ordered by, for another Sorter to add.
  Batch take_with_order();

  std::size_t memory() const;

 private:
  struct Direction {
    bool descending;
    bool nulls_first;
  };

  bool is_new(std::span<const RowView::Cell> row);
  void copy(const Batch& from, const RowView& view, std::span<const std::uint32_t> rows);
  void declare_columns();
  /// Leaves the rows in order, and only those that can still be wanted after the first `skipped`.
  void sort(std::uint64_t skipped);

  std::vector<std::string> columns_;  // Those that the select list names; empty for `*`.
  std::vector<Direction> order_;
  bool distinct_;
  std::uint64_t offset_;
  std::uint64_t wanted_;  // The offset included.
  std::size_t memory_bytes_;

  TableBuilder held_;
  std::uint64_t passed_ = 0;
  boost::unordered_flat_set<std::uint64_t> seen_;
};

}  // namespace weir
