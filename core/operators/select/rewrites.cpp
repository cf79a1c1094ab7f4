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

/// Of `_time >= now() - INTERVAL …` for a start, or `_time < …` for an end, written either way
/// round.
std::optional<Duration> age_in(const Expr& condition, bool of_start) {
  const bool greater = condition.is_call(">=") || condition.is_call(">");
  if (!greater && !condition.is_call("<=") && !condition.is_call("<")) return std::nullopt;
  const bool time_first = greater == of_start;
  const Expr& edge = condition.args[time_first ? 1 : 0];
  if (!condition.args[time_first ? 0 : 1].is_field(kTimeField) || !edge.is_call("-") ||
      !edge.args[0].is_call("now") || !edge.args[1].is_call("interval")) {
    return std::nullopt;
  }
  const double milliseconds = literal_number(edge.args[1].args[0]).value_or(0) * 1000;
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
  sql::Window& window = select.window;
  std::vector<Expr> conditions;
  for (Expr& part : conjuncts_of(select.where)) {
    const bool is_range = part.is_call("between") && part.args[0].is_field(kTimeField) &&
                          age_in(Expr::call(">=", {part.args[0], part.args[1]}), true);
    if (!is_range) {
      conditions.push_back(std::move(part));
      continue;
    }
    conditions.push_back(Expr::call(">=", {part.args[0], part.args[1]}, part.position));
    conditions.push_back(Expr::call("<=", {part.args[0], part.args[2]}, part.position));
  }
  const auto take_age = [&](bool of_start, Duration below) -> std::optional<Duration> {
    for (auto part = conditions.begin(); part != conditions.end(); ++part) {
      const auto age = age_in(*part, of_start);
      if (!age || *age >= below) continue;
      if (of_start) window.position = part->position;
      conditions.erase(part);
      return age;
    }
    return std::nullopt;
  };

  if (const auto age = window.is(Kind::All) ? take_age(true, Duration::max()) : std::nullopt) {
    window.kind = Kind::Time;
    window.span = *age;
  }
  if (!window.is(Kind::Time)) return;
  if (window.ending == Duration::zero() && !has_memory(select)) {
    window.span = std::min(window.span, take_age(true, Duration::max()).value_or(window.span));
    window.ending = take_age(false, window.span).value_or(Duration::zero());
    window.span -= window.ending;
  }
  // No record is later than the clock.
  std::erase_if(conditions, [](const Expr& part) {
    return part.is_call("<=") && part.args[0].is_field(kTimeField) && part.args[1].is_call("now");
  });
  select.where = all_of(std::move(conditions));
}

bool distinct_to_groups(sql::Select& select) {
  if (!select.distinct || selects_star(select)) return false;
  select.distinct = false;
  for (const auto& item : select.items) select.group_by.push_back(item.expr);
  return true;
}

void drop_unread_columns(Query& query) {
  const Query& source = *query.source;
  if (source.standing.empty() || !source.aggregates || source.select.distinct) return;
  const Projection read = fields_of(query.select);
  Query narrower = source;
  std::erase_if(narrower.select.items, [&](const auto& item) {
    return !read.wants(item.alias) && item.alias != kTimeField;
  });
  query.source = std::make_shared<Query>(std::move(narrower));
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
