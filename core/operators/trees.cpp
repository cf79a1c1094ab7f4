#include "core/operators/trees.hpp"

#include <algorithm>
#include <utility>

#include "core/sql/expression.hpp"
#include "core/sql/frame.hpp"

namespace weir {

using sql::Expr;

bool any_part(const Expr& expr, const std::function<bool(const Expr&)>& test) {
  return test(expr) ||
         std::ranges::any_of(expr.args, [&](const Expr& arg) { return any_part(arg, test); });
}

std::size_t count_parts(const Expr& expr) {
  std::size_t parts = 1;
  for (const Expr& arg : expr.args) parts += count_parts(arg);
  return parts;
}

void replace_parts(Expr& expr, const Replacement& replacement) {
  if (auto replaced = replacement(expr)) {
    expr = std::move(*replaced);
    return;
  }
  for (Expr& arg : expr.args) replace_parts(arg, replacement);
}

Projection fields_of(const sql::Select& select) {
  Projection fields;
  for_each_expr(select, [&](const Expr& expr) { sql::collect_fields(expr, fields); });
  fields.everything = selects_star(select);
  return fields;
}

bool selects_star(const sql::Select& select) {
  return std::ranges::any_of(select.items,
                             [](const auto& item) { return item.expr.is(Expr::Kind::Star); });
}

bool has_memory(const Expr& expr) {
  return any_part(expr, [](const Expr& part) { return part.is_call("first_seen"); });
}

bool has_memory(const sql::Select& select) {
  bool found = false;
  for_each_expr(select, [&](const Expr& expr) { found = found || has_memory(expr); });
  return found;
}

bool asks_the_time(const Question& question) {
  const auto asks = [](const Expr& expr) {
    return any_part(expr, [](const Expr& part) { return part.is_call("now"); });
  };
  return (question.where && asks(*question.where)) || std::ranges::any_of(question.keys, asks) ||
         std::ranges::any_of(question.calls, asks);
}

std::vector<Expr> conjuncts_of(const std::optional<Expr>& condition) {
  if (!condition) return {};
  return condition->is_call("and") ? condition->args : std::vector{*condition};
}

std::optional<Expr> all_of(std::vector<Expr> conditions) {
  if (conditions.empty()) return std::nullopt;
  if (conditions.size() == 1) return std::move(conditions.front());
  const std::size_t position = conditions.front().position;
  return Expr::call("and", std::move(conditions), position);
}

OwnedValue constant_value(const Expr& expr, Instant now) {
  if (any_part(expr, [](const Expr& part) { return part.is(Expr::Kind::Field); })) return {};
  const sql::ExpressionPtr compiled = sql::compile(expr);
  const Batch one_row{.size = 1};
  sql::Frame frame(one_row, {.now = now});
  return OwnedValue(frame.evaluate(*compiled).values.front());
}

}  // namespace weir
