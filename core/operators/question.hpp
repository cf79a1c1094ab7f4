#pragma once

#include <optional>
#include <vector>

#include "core/sql/ast.hpp"

namespace weir {

/// What an aggregate SELECT asks of the records, apart from how the result is shown.
///
/// Every source answers it with the same table: a row for each group, and the columns `_time` (only
/// with EVERY: the step's start), then the keys, then the calls, each named by `sql::to_sql`. A key
/// is shown in one of the spellings that it came in. With no keys there is exactly one row, or one
/// for each step, empty steps too.
struct Question {
  sql::Window window{};
  std::optional<sql::Expr> where{};
  std::vector<sql::Expr> keys{};
  /// No two print the same. `median(x)` is `quantile(x, 0.5)`, `moment(x, 0)` is
  /// `count(DISTINCT x)` and `moment(x, 1)` is `count(x)`.
  std::vector<sql::Expr> calls{};
  double confidence = 0.95;
};

}  // namespace weir
