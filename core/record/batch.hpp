#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/estimate.hpp"
#include "core/record/arena.hpp"
#include "core/record/value.hpp"

namespace weir {

/// Fields that weir sets and no record can.
inline constexpr std::string_view kTimeField = "_time";
inline constexpr std::string_view kRawField = "_raw";
inline constexpr std::string_view kPeerField = "_peer";

constexpr bool is_reserved_field(std::string_view name) {
  return name == kTimeField || name == kRawField || name == kPeerField;
}

/// How wrong a value may be; nothing when it is exact.
using Bounds = std::optional<Interval>;

/// One field's values. Only the rows that have the field take room, so records that share no
/// names cost no more than records that share all.
struct Column {
  std::string name;
  std::vector<Value> values{};
  /// The ascending row of each value. Empty while `values[i]` belongs to row `i`.
  std::vector<std::uint32_t> rows{};
  /// One for each value. Empty when all are exact, as they are in records.
  std::vector<Bounds> bounds{};
  /// Left out of `*`.
  bool hidden = false;

  std::size_t row_of(std::size_t index) const { return rows.empty() ? index : rows[index]; }
  /// Where in `values` that row's value is, if it has the field.
  std::optional<std::size_t> index_of(std::size_t row) const;
  /// NULL if the row lacks the field.
  Value at(std::size_t row) const;
  Bounds bounds_at(std::size_t row) const;
};

/// Rows, stored by column: records on their way in, and answers on their way out.
struct Batch {
  /// What one stream tells another along with the records that it passes on.
  struct Upstream {
    Instant clock;
    /// Whether that clock has started, and so will never be set back.
    bool started;
    /// Records that it has just lost.
    std::uint64_t dropped;
  };

  std::size_t size = 0;
  std::vector<Column> columns{};
  Arena arena{};
  /// Only if the records come from another stream, and so have their `_time` already.
  std::optional<Upstream> upstream{};
  /// How to read the records' own times. Unless it says, they were received just now.
  StampContext stamps{};

  const Column* find(std::string_view name) const;
  std::size_t memory() const;
};

/// A batch's cells, row by row, for work that needs whole rows. The batch must outlive it.
class RowView {
 public:
  struct Cell {
    const Column* column;
    std::uint32_t index;

    Value value() const { return column->values[index]; }
    Bounds bounds() const { return column->bounds.empty() ? Bounds() : column->bounds[index]; }
  };

  explicit RowView(const Batch& batch);

  /// The fields that the row has, hidden ones included, in the order of the columns.
  std::span<const Cell> operator[](std::size_t row) const {
    return std::span(cells_).subspan(starts_[row], starts_[row + 1] - starts_[row]);
  }

 private:
  std::vector<Cell> cells_;
  std::vector<std::size_t> starts_;
};

}  // namespace weir
