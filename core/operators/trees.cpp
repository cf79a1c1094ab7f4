#include "core/operators/trees.hpp"

#include <algorithm>
#include <utility>

#include "core/base/units.hpp"
#include "core/sql/expression.hpp"
#include "core/sql/frame.hpp"

namespace weir {

using sql::Expr;

namespace {

/// How many values a frame holds at once for each row, to compute the expression.
std::size_t values_per_row(const Expr& expr) {
  if (expr.is(Expr::Kind::Literal)) return 0;
  const bool takes_turns = expr.is_call("or") || expr.is_call("case") || expr.is_call("case of") ||
                           expr.is_call("coalesce");
  std::size_t values = 0;
  for (const Expr& arg : expr.args) {
    values = takes_turns ? std::max(values, values_per_row(arg)) : values + values_per_row(arg);
  }
  return values + 1;
}

/// The length of the texts that it pads, which the size of a record says nothing about.
std::size_t padding_per_row(const Expr& expr) {
  constexpr double kUnknownWidth = 64 * kKiB;
  constexpr double kMostWidth = 4 * kMiB;
  std::size_t bytes = 0;
  for (const Expr& arg : expr.args) bytes += padding_per_row(arg);
  if ((!expr.is_call("lpad") && !expr.is_call("rpad")) || expr.args.size() < 2) return bytes;
  const Value given = expr.args[1].value.get();
  const double width = given.is_number() ? given.as_double() : kUnknownWidth;
  return bytes + static_cast<std::size_t>(width > 0 ? std::min(width, kMostWidth) : 0);
}

}  // namespace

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

std::size_t rows_at_once(const sql::Select& select) {
  constexpr std::size_t kMostRows = 16'384;
  constexpr std::size_t kMostBytes = 8 * kMiB;
  // Most values are copied once, into a group's frame or a column of the answer.
  constexpr std::size_t kValueBytes = 2 * sizeof(Value);
  std::size_t bytes = 1;
  for_each_expr(select, [&](const Expr& expr) {
    bytes += std::max<std::size_t>(values_per_row(expr), 1) * kValueBytes + padding_per_row(expr);
  });
  return std::clamp<std::size_t>(kMostBytes / bytes, 1, kMostRows);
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
