#include "core/operators/select/rewrites.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "core/operators/select/names.hpp"
#include "core/operators/trees.hpp"
#include "core/record/batch.hpp"

namespace weir {
namespace {

using sql::Expr;
using Kind = sql::Window::Kind;

/// Flattening nests one tree in another, and trees are walked by recursion.
constexpr std::size_t kMaxFlattenedDepth = 256;

std::optional<double> literal_number(const Expr& expr) {
  const bool is_number = expr.is(Expr::Kind::Literal) && expr.value.get().is_number();
  return is_number ? std::optional(expr.value.get().as_double()) : std::nullopt;
}

void canonicalise(Expr& expr) {
  std::ranges::for_each(expr.args, canonicalise);
  if (expr.is_call("matches") && !expr.args.empty() && expr.args[0].is(Expr::Kind::Field)) {
    expr.args[0] = Expr::literal(Value::text(expr.args[0].name), expr.args[0].position);
  } else if (expr.is_call("median") && expr.args.size() == 1) {
    expr.name = "quantile";
    expr.args.push_back(Expr::literal(Value::real(0.5), expr.position));
  } else if (expr.is_call("moment") && expr.args.size() == 2 && !expr.distinct) {
    const auto order = literal_number(expr.args[1]);
    if (order != 0 && order != 1) return;
    expr.name = "count";
    expr.distinct = order == 0;
    expr.args.pop_back();
  }
}

/// Of `_time >= now() - INTERVAL …`, written either way round.
std::optional<Duration> look_back_in(const Expr& condition) {
  const bool forward = condition.is_call(">=") || condition.is_call(">");
  if (!forward && !condition.is_call("<=") && !condition.is_call("<")) return std::nullopt;
  const Expr& start = condition.args[forward ? 1 : 0];
  if (!condition.args[forward ? 0 : 1].is_field(kTimeField) || !start.is_call("-") ||
      !start.args[0].is_call("now") || !start.args[1].is_call("interval")) {
    return std::nullopt;
  }
  const double milliseconds = literal_number(start.args[1].args[0]).value_or(0) * 1000;
  if (milliseconds < 1 || milliseconds > 1e13) return std::nullopt;
  return Duration(std::llround(milliseconds));
}

std::size_t depth_of(const Expr& expr) {
  std::size_t deepest = 0;
  for (const Expr& arg : expr.args) deepest = std::max(deepest, depth_of(arg));
  return deepest + 1;
}

bool can_flatten(const Query& outer, const Query& inner) {
  const sql::Select& select = inner.select;
  if (!inner.is_filter() || !inner.standing.empty() || select.distinct || select.limit ||
      select.offset > 0 || !select.order_by.empty()) {
    return false;
  }
  if (std::ranges::any_of(select.items, [](const auto& item) { return has_memory(item.expr); })) {
    return false;
  }
  // The outer window must mean the same over the inner query's records as over its rows.
  const sql::Window& window = outer.select.window;
  if (window.is(Kind::All)) return select.window.is(Kind::All) || !has_memory(outer.select);
  const bool counts_rows = window.is(Kind::Rows) || window.is(Kind::Decay);
  return select.window.is(Kind::All) && !has_memory(select) && !(counts_rows && select.where);
}

/// Spells out the inner query's columns in the outer one. False if that would be too large.
bool substitute(sql::Select& outer, const sql::Select& inner) {
  std::map<std::string_view, const Expr*> columns;
  for (const auto& item : inner.items) columns.emplace(item.alias, &item.expr);
  std::size_t parts = 0;
  std::size_t depth = 0;
  for_each_expr(outer, [&](Expr& expr) {
    replace_parts(expr, [&](const Expr& part) -> std::optional<Expr> {
      const auto found = part.is(Expr::Kind::Field) ? columns.find(part.name) : columns.end();
      if (found == columns.end() || parts > kMaxExpandedParts) return std::nullopt;
      parts += count_parts(*found->second);
      return *found->second;
    });
    depth = std::max(depth, depth_of(expr));
  });
  return parts <= kMaxExpandedParts && depth <= kMaxFlattenedDepth;
}

/// The outer `*` is the inner select list, but for names that the outer one gives to others.
void inherit_items(sql::Select& outer, const sql::Select& inner) {
  std::set<std::string> taken;
  for (const auto& item : outer.items) taken.insert(item.alias);
  taken.erase("");
  std::vector<sql::Select::Item> items;
  for (auto& item : outer.items) {
    if (!item.expr.is(Expr::Kind::Star)) {
      items.push_back(std::move(item));
      continue;
    }
    for (const auto& column : inner.items) {
      if (taken.insert(column.alias).second) items.push_back(column);
    }
  }
  outer.items = std::move(items);
}

}  // namespace

void canonicalise_calls(sql::Select& select) { for_each_expr(select, canonicalise); }

void lift_time_condition(sql::Select& select) {
  if (!select.window.is(Kind::All)) return;
  std::vector<Expr> conditions = conjuncts_of(select.where);
  const auto found = std::ranges::find_if(
      conditions, [](const Expr& condition) { return look_back_in(condition).has_value(); });
  if (found == conditions.end()) return;
  select.window = {.kind = Kind::Time, .span = *look_back_in(*found), .position = found->position};
  conditions.erase(found);
  select.where = all_of(std::move(conditions));
}

bool distinct_to_groups(sql::Select& select) {
  if (!select.distinct || selects_star(select)) return false;
  select.distinct = false;
  for (const auto& item : select.items) select.group_by.push_back(item.expr);
  return true;
}

void flatten(Query& query) {
  const std::shared_ptr<const Query> inner = query.source;
  sql::Select merged = query.select;
  if (!can_flatten(query, *inner) || !substitute(merged, inner->select)) return;
  inherit_items(merged, inner->select);

  std::vector<Expr> conditions = conjuncts_of(inner->select.where);
  for (Expr& condition : conjuncts_of(merged.where)) conditions.push_back(std::move(condition));
  merged.where = all_of(std::move(conditions));
  merged.from = inner->select.from;
  if (merged.window.is(Kind::All)) merged.window = inner->select.window;

  query.select = std::move(merged);
  query.source = inner->source;
}

}  // namespace weir
