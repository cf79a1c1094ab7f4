#include "core/engine/alerts/alert_rules.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/engine/row_keys.hpp"
#include "core/operators/trees.hpp"
#include "core/operators/windows/layout.hpp"

namespace weir {
namespace {

using sql::Expr;

/// Rows are passed on as they come, so these would be ignored.
void require_rows_as_they_come(const Query& query, std::string_view who, std::size_t position) {
  const sql::Select& select = query.select;
  if (select.order_by.empty() && !select.limit && select.offset == 0 && !select.distinct) return;
  throw Error(
      ErrorCode::Invalid,
      fmt::format("{} passes rows on as they come, so it cannot have DISTINCT, ORDER BY or LIMIT",
                  who),
      position, "WHERE first_seen(x) passes each x once");
}

/// `count(*) = 0`, `count(*) <= 0` or `count(*) < 1`.
bool wants_no_records(const Expr& condition) {
  if (!condition.is_call("=") && !condition.is_call("<=") && !condition.is_call("<")) return false;
  const Expr& count = condition.args[0];
  const Value limit = condition.args[1].value.get();
  return count.is_call("count") && count.args.size() == 1 && count.args[0].is(Expr::Kind::Star) &&
         limit.is_number() && limit.as_double() == (condition.is_call("<") ? 1 : 0);
}

void check_condition(const Query& query, std::size_t position) {
  const sql::Select& select = query.select;
  if (!query.aggregates) return;
  if (select.group_by.empty() && !select.having) {
    throw Error(ErrorCode::Invalid,
                "an alert fires for each row of its answer, and this one always has a row",
                position, "say when with HAVING, as in HAVING count(*) > 100");
  }
  if (select.group_by.empty() || decays(select.window)) return;
  for (const Expr& condition : conjuncts_of(select.having)) {
    if (!wants_no_records(condition)) continue;
    throw Error(ErrorCode::Invalid, "a group with no records has no row, so this would never fire",
                condition.position,
                "keep a longer window, and write HAVING max(_time) < now() - INTERVAL '5 minutes'");
  }
}

}  // namespace

void check_alert(const Definition& definition, const sql::Create& create) {
  const std::size_t position = create.name.position;
  if (definition.pushes_rows()) {
    require_rows_as_they_come(definition.query, "an alert on single records", position);
    if (create.hold == Duration::zero()) return;
    throw Error(ErrorCode::Invalid, "a single record fires at once, so FOR needs an aggregate",
                create.hold_position,
                "ask that the whole of a window be so, as in LAST 1 MINUTE HAVING min(x) > 25");
  }

  const RowKeys keys = row_keys_of(definition.query);
  if (!keys.are_groups) {
    throw Error(ErrorCode::Invalid,
                "an alert needs an aggregate, or else a subquery that does no more than filter",
                position);
  }
  if (keys.step > Duration::zero()) {
    throw Error(ErrorCode::Invalid,
                "an alert judges one window, and EVERY gives a row for each step", position,
                "leave EVERY out, or aggregate the steps in an outer query");
  }
  if (!keys.missing.empty()) {
    throw Error(ErrorCode::Invalid, "an alert must say which group it fires for", position,
                fmt::format("select {} too", keys.missing));
  }
  check_condition(definition.query, position);
}

void check_query_to_sink(const Definition& definition, const sql::Create& create) {
  if (!definition.pushes_rows()) {
    throw Error(ErrorCode::Invalid,
                "TO passes on a filter's rows, and this query has an answer that keeps changing",
                create.sink.position,
                "CREATE ALERT tells a sink when rows come and go; for the answer at an interval, "
                "use 'weir tail' or /metrics");
  }
  require_rows_as_they_come(definition.query, "a query with TO", create.sink.position);
}

void check_sink(const Definition& definition, const SinkNames& sinks,
                std::optional<std::size_t> position) {
  if (definition.sink.empty()) return;
  const auto found = sinks.find(definition.sink);
  if (found == sinks.end()) {
    std::vector<std::string> names;
    for (const auto& [name, takes] : sinks) names.push_back(name);
    std::string hint = did_you_mean(definition.sink, names);
    if (hint.empty()) {
      hint = names.empty() ? "name it under 'sinks' in the config, and reload"
                           : fmt::format("the config has '{}'", fmt::join(names, "', '"));
    }
    throw Error(ErrorCode::UnknownName, fmt::format("there is no sink named '{}'", definition.sink),
                position, hint);
  }
  if (found->second == SinkTakes::Alerts && definition.kind != sql::ObjectKind::Alert) {
    throw Error(ErrorCode::Invalid, fmt::format("the sink {} takes only alerts", definition.sink),
                position, "use CREATE ALERT, or another sink");
  }
}

}  // namespace weir
