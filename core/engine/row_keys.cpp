#include "core/engine/row_keys.hpp"

#include <algorithm>
#include <utility>

#include "core/sql/printer.hpp"

namespace weir {
namespace {

/// Empty if it is not selected.
std::string column_showing(const sql::Expr& key, const sql::Select& select) {
  const std::string text = sql::to_sql(key);
  const auto shows_it = [&](const auto& item) { return sql::to_sql(item.expr) == text; };
  const auto found = std::ranges::find_if(select.items, shows_it);
  return found == select.items.end() ? "" : found->alias;
}

}  // namespace

RowKeys row_keys_of(const Query& query) {
  const sql::Select& select = query.select;
  RowKeys keys;
  std::vector<sql::Expr> wanted;
  if (query.aggregates) {
    keys = {
        .step = select.window.every, .step_column = std::string(kTimeField), .are_groups = true};
    wanted = select.group_by;
  } else if (query.source) {
    keys = row_keys_of(*query.source);
    for (std::string& name : std::exchange(keys.columns, {})) {
      wanted.push_back(sql::Expr::field(std::move(name)));
    }
  }

  for (const sql::Expr& key : wanted) {
    const std::string column = column_showing(key, select);
    if (column.empty()) {
      keys.missing = sql::to_sql(key);
    } else if (std::ranges::count(keys.columns, column) == 0) {
      keys.columns.push_back(column);
    }
  }
  const bool has_steps = keys.step > Duration::zero();
  keys.step_column = has_steps ? column_showing(sql::Expr::field(keys.step_column), select) : "";
  if (has_steps && keys.step_column.empty()) keys.missing = kTimeField;
  return keys;
}

}  // namespace weir
