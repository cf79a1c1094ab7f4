#pragma once

#include <string>
#include <vector>

#include "core/operators/select/query.hpp"

namespace weir {

/// The columns of a query's answer that say which group a row is of.
struct RowKeys {
  /// Of the keys that it selects. None if it has one row.
  std::vector<std::string> columns{};
  /// A key that it does not select, in SQL. If there is one, rows may be alike in all `columns`.
  std::string missing{};
  /// If it has a row for each step, their length, and the column that has their starts.
  Duration step{};
  std::string step_column{};
  /// If not, nothing aggregates, and its rows are records.
  bool are_groups = false;
};

RowKeys row_keys_of(const Query& query);

}  // namespace weir
