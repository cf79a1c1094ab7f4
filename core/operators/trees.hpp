#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "core/operators/question.hpp"
#include "core/record/projection.hpp"
#include "core/sql/ast.hpp"

// Questions about expression trees, and changes to them.
namespace weir {

/// Whether `test` holds for the expression or any part of it.
bool any_part(const sql::Expr& expr, const std::function<bool(const sql::Expr&)>& test);
std::size_t count_parts(const sql::Expr& expr);

/// Offers each part to `replacement`, from the top down, and goes no deeper where it gives one.
using Replacement = std::function<std::optional<sql::Expr>(const sql::Expr&)>;
void replace_parts(sql::Expr& expr, const Replacement& replacement);

/// Calls `visit` with the top of each of the statement's own expressions.
template <typename Select>
void for_each_expr(Select& select, auto visit) {
  for (auto& item : select.items) visit(item.expr);
  if (select.sample) {
    for (auto& key : select.sample->by) visit(key);
  }
  if (select.where) visit(*select.where);
  for (auto& key : select.group_by) visit(key);
  if (select.having) visit(*select.having);
  for (auto& order : select.order_by) visit(order.expr);
}

/// The fields that the statement names. `everything` is set if it selects `*`.
Projection fields_of(const sql::Select& select);
bool selects_star(const sql::Select& select);
/// Whether evaluating it changes what it will give next time, as `first_seen` does.
bool has_memory(const sql::Expr& expr);
bool has_memory(const sql::Select& select);

/// Whether what it asks of each record depends on `now()`.
bool asks_the_time(const Question& question);

/// The conditions that must all hold, and back again.
std::vector<sql::Expr> conjuncts_of(const std::optional<sql::Expr>& condition);
std::optional<sql::Expr> all_of(std::vector<sql::Expr> conditions);

/// What an expression with no fields comes to, such as `99 / 100`; otherwise NULL.
OwnedValue constant_value(const sql::Expr& expr, Instant now);

}  // namespace weir
