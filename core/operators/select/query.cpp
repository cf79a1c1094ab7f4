#include "core/operators/select/query.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/operators/select/names.hpp"
#include "core/operators/select/rewrites.hpp"
#include "core/operators/trees.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sql/options.hpp"
#include "core/sql/printer.hpp"

namespace weir {
namespace {

using sql::Expr;
using Kind = sql::Window::Kind;

void read_options(Query& query) {
  sql::OptionReader options(query.select.with, "a query");
  query.confidence = options.number("confidence", 0, 1);
  if (query.confidence) {
    sketch::check_range("confidence", *query.confidence, sketch::Confidence::kLeast,
                        sketch::Confidence::kMost);
  }
  query.max_groups = options.whole("max_groups", 1, 1'000'000'000);
  query.memory_bytes = options.size("memory", 16 * kKiB);
  options.finish();
}

bool has_aggregates(const sql::Select& select) {
  bool found = !select.group_by.empty() || select.having.has_value();
  for_each_expr(select, [&](const Expr& expr) { found = found || contains_aggregate(expr); });
  return found;
}

void check_window(const Query& query) {
  const sql::Select& select = query.select;
  const sql::Window& window = select.window;
  const auto refuse = [&](const std::string& reason, std::string hint) {
    throw Error(ErrorCode::Invalid, reason, window.position, std::move(hint));
  };
  const bool fades = window.is(Kind::Decay) || window.is(Kind::HalfLife);
  if (window.per_group && select.group_by.empty()) {
    refuse("PER GROUP needs a GROUP BY", "add one, or leave PER GROUP out");
  }
  if (select.sample && (fades || window.per_group)) {
    refuse("a sample cannot be drawn under DECAY or PER GROUP", "use LAST 1 HOUR or LAST n ROWS");
  }
  if (!query.aggregates && (fades || window.every > Duration::zero())) {
    refuse(fmt::format("{} needs an aggregate", fades ? "DECAY" : "EVERY"),
           "select count(*) or the like");
  }
}

/// Under EVERY, each row's step is the column `_time`, whether or not it was asked for.
void show_steps(Query& query) {
  sql::Select& select = query.select;
  if (select.window.every == Duration::zero() || !query.aggregates) return;
  std::erase_if(select.group_by, [](const Expr& key) { return key.is_field(kTimeField); });
  if (std::ranges::count(select.items, kTimeField, &sql::Select::Item::alias) > 0) return;
  select.items.insert(select.items.begin(),
                      {Expr::field(std::string(kTimeField)), std::string(kTimeField)});
}

/// A look-back given where a standing query is read takes the place of that query's own.
void look_back(Query& query, sql::Window window) {
  const sql::Window& own = query.select.window;
  if (window.is(Kind::Time) && own.is(Kind::Time)) {
    if (window.every == Duration::zero()) window.every = own.every;
    if (window.ending == Duration::zero()) window.ending = own.ending;
  }
  window.per_group = window.per_group || (own.per_group && window.kind == own.kind);
  query.select.window = window;
  check_window(query);
  show_steps(query);
}

/// Hands down what has to be known where the stream is read. A query that keeps plain rows with no
/// window leaves the look-back to its reader, who applies it to those rows.
Query as_source(const Query& named, Query& reader) {
  return with_innermost(named, [&](Query& inner) {
    const bool has_window = inner.aggregates || !inner.select.window.is(Kind::All);
    lift_time_condition(reader.select);
    if (has_window && !reader.select.window.is(Kind::All)) {
      look_back(inner, std::exchange(reader.select.window, {}));
    }
    if (reader.confidence) inner.confidence = reader.confidence;
  });
}

void find_source(Query& query, const QueryFinder& find) {
  sql::Select& select = query.select;
  if (select.subquery) {
    query.source = std::make_shared<Query>(
        with_innermost(resolve(*std::exchange(select.subquery, {}), find), [&](Query& inner) {
          if (!inner.confidence) inner.confidence = query.confidence;
        }));
  } else if (!select.from.text.empty()) {
    if (const auto named = find(select.from)) {
      query.source = std::make_shared<Query>(as_source(*named, query));
    }
  }
}

void collect_calls(const Expr& expr, std::vector<Expr>& calls, std::set<std::string>& seen) {
  if (!is_aggregate(expr)) {
    for (const Expr& arg : expr.args) collect_calls(arg, calls, seen);
  } else if (seen.insert(sql::to_sql(expr)).second) {
    calls.push_back(expr);
  }
}

}  // namespace

Question Query::question() const {
  Question question{select.window, select.where, {}, {}, confidence_level()};
  std::set<std::string> seen;
  for (const Expr& key : select.group_by) {
    if (seen.insert(sql::to_sql(key)).second) question.keys.push_back(key);
  }
  for_each_expr(select, [&](const Expr& expr) { collect_calls(expr, question.calls, seen); });
  return question;
}

Query resolve(const sql::Select& select, const QueryFinder& find) {
  Query query{select};
  read_options(query);
  find_source(query, find);

  if (query.source) expand_star(query.select, query.source->select);
  name_columns(query.select);
  resolve_aliases(query.select);
  canonicalise_calls(query.select);
  if (query.source) check_columns(query.select, query.source->select);

  query.aggregates = has_aggregates(query.select);
  if (!query.aggregates) query.aggregates = distinct_to_groups(query.select);
  if (query.source) flatten(query);
  if (query.source) drop_unread_columns(query);
  if (!query.source) lift_time_condition(query.select);
  check_window(query);
  show_steps(query);
  return query;
}

Query with_innermost(Query query, const std::function<void(Query&)>& change) {
  if (query.source) {
    query.source = std::make_shared<Query>(with_innermost(*query.source, change));
  } else {
    change(query);
  }
  return query;
}

}  // namespace weir
