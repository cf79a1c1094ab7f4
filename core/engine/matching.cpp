#include "core/engine/matching.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "core/engine/stream.hpp"
#include "core/operators/trees.hpp"
#include "core/operators/windows/aggregator.hpp"
#include "core/record/convert.hpp"
#include "core/sql/printer.hpp"

namespace weir {
namespace {

using sql::Expr;

/// The time before which no record can pass WHERE, if it names one.
std::optional<Position> earliest_wanted(const sql::Select& select, Instant now) {
  std::optional<Position> earliest;
  for (const Expr& part : conjuncts_of(select.where)) {
    const bool forward =
        part.is_call(">=") || part.is_call(">") || part.is_call("=") || part.is_call("between");
    if (!forward && !part.is_call("<=") && !part.is_call("<")) continue;
    const Expr& limit = part.args[forward ? 1 : 0];
    if (!part.args[forward ? 0 : 1].is_field(kTimeField) || has_memory(limit)) continue;
    if (const auto time = to_time(constant_value(limit, now).get())) {
      earliest = std::max(earliest, std::optional(epoch_ms(*time)));
    }
  }
  return earliest;
}

std::string text_apart_from_window(sql::Select select) {
  select.window = {};
  select.with.clear();
  return sql::to_sql(select);
}

}  // namespace

std::vector<Match> matches_for(const Query& query, Stream& stream) {
  const Question question = query.question();
  const sql::Window& window = query.select.window;
  const Present& present = stream.timeline().present();
  // To a standing query, now() is when each record came.
  if (query.standing.empty() && asks_the_time(question)) return {};
  const bool by_calls = query.aggregates && !query.select.sample;
  const std::string wanted =
      by_calls ? grouping_of(question) : text_apart_from_window(query.select);

  std::vector<Match> matches;
  for (const auto& [name, standing] : stream.queries()) {
    const sql::Select& select = standing->query().select;
    const Aggregator* aggregator = standing->runner().aggregator();
    if ((aggregator != nullptr) != by_calls) continue;
    if (wanted != (by_calls ? standing->grouping() : text_apart_from_window(select))) continue;
    if (has_memory(query.select) && sql::to_sql(select.window) != sql::to_sql(window)) continue;
    const auto look = standing->runner().layout().look(window, present);
    if (!look) continue;
    Match& match = matches.emplace_back(Match{name, standing, *look});
    if (!by_calls) continue;
    std::ranges::copy_if(question.calls, std::back_inserter(match.calls),
                         [&](const Expr& call) { return aggregator->has(call); });
    match.narrow(present);
  }
  // Of two that are incomplete, the older knows more.
  std::ranges::sort(matches, {}, [](const Match& match) {
    return std::tie(match.standing->origin().first_row, match.name);
  });
  return matches;
}

std::string why_too_short(const std::string& name, const sql::Window& own,
                          const sql::Window& asked) {
  const std::string kept = sql::to_sql(own);
  return fmt::format("the query {} {}, which cannot answer for {}", name,
                     kept.empty() ? "has no window" : "keeps " + kept, sql::to_sql(asked));
}

Look exact_look(const Query& query, const Present& present) {
  const auto compares = [](const Expr& call) { return call.is_call("trending"); };
  return Look::exactly(query.select.window, present,
                       std::ranges::any_of(query.question().calls, compares));
}

bool recent_covers(const Query& query, const Origin& origin, const Present& present) {
  if (origin.first_row == 0) return true;
  if (has_memory(query.select)) return false;
  if (origin.covers(exact_look(query, present))) return true;
  const Axis axis = axis_of(query.select.window);
  return (axis == Axis::None || axis == Axis::Time) &&
         earliest_wanted(query.select, present.now) >= origin.complete_from;
}

bool wants_any_or_newest(const Query& query) {
  const sql::Select& select = query.select;
  const Axis axis = axis_of(select.window);
  const bool newest_first =
      select.order_by.empty() ||
      (select.order_by.front().descending && select.order_by.front().expr.is_field(kTimeField));
  return query.is_filter() && select.limit && newest_first && !has_memory(select) &&
         (axis == Axis::None || axis == Axis::Time);
}

Query not_before(Query query, Instant from) {
  std::vector<Expr> conditions = conjuncts_of(query.select.where);
  conditions.push_back(
      Expr::call(">=", {Expr::field(std::string(kTimeField)), Expr::literal(Value::time(from))}));
  query.select.where = all_of(std::move(conditions));
  return query;
}

Plan newest_or(Plan newest, const Query& query, Instant from, const Plan& otherwise) {
  newest.reason = "the recent records answer if they hold enough rows to meet the LIMIT";
  newest.run = [read = newest.run, from, limit = *query.select.limit, otherwise] {
    Answer answer = read();
    if (answer.rows.size < limit) return otherwise.run();
    answer.covered.from = std::max(answer.covered.from, from);
    return answer;
  };
  return newest;
}

}  // namespace weir
