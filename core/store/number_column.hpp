#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/operators/aggregates/total.hpp"
#include "core/store/field_table.hpp"

namespace weir::store {

/// Those of a column's values that are or spell finite numbers.
struct NumberColumn {
  explicit NumberColumn(const FieldTable::Known& known);

  std::size_t row_of(std::size_t index) const { return rows.empty() ? index : rows[index]; }

  FieldId field;
  std::vector<double> numbers;
  /// The row of each number. Empty if `numbers[i]` belongs to row `i`.
  std::vector<std::uint32_t> rows;
  /// Exact for integers, which `numbers` may round.
  Total total;
};

}  // namespace weir::store
