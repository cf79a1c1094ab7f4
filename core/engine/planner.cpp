#include "core/engine/planner.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/engine/sources.hpp"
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

/// Whether the newest rows that pass would do, if there are enough of them.
bool wants_any_or_newest(const Query& query) {
  const sql::Select& select = query.select;
  const Axis axis = axis_of(select.window);
  const bool newest_first =
      select.order_by.empty() ||
      (select.order_by.front().descending && select.order_by.front().expr.is_field(kTimeField));
  return query.is_filter() && select.limit && newest_first && !has_memory(select) &&
         (axis == Axis::None || axis == Axis::Time);
}

std::string text_apart_from_window(sql::Select select) {
  select.window = {};
  select.with.clear();
  return sql::to_sql(select);
}

/// Rounded down to the largest unit that it holds several of.
std::string roughly(Duration age) {
  using namespace std::chrono_literals;
  for (const Duration unit : std::initializer_list<Duration>{1h, 1min, 1s}) {
    if (age >= 5 * unit) return format_duration(age / unit * unit);
  }
  return format_duration(std::max(age, 0ms));
}

class Planner {
 public:
  Planner(const Query& query, Stream& stream, const Environment& environment)
      : stream_(&stream),
        asked_{query, std::make_shared<Timeline>(stream.timeline()), environment},
        question_(query.question()) {}

  Plan choose() {
    if (!asked_.query.standing.empty()) return named();
    find_matches();
    if (auto plan = from_one_match(Fitness::Whole)) return *plan;
    snapshot_ = std::make_shared<Snapshot>(*stream_);
    if (auto plan = from_recent()) return *plan;
    if (auto plan = from_one_match(Fitness::LacksGroups)) return *plan;
    if (auto plan = from_summaries()) return because_recent_is_short(std::move(*plan));
    const Plan last_resort =
        because_recent_is_short(from_one_match(Fitness::Incomplete).value_or(Plan{}));
    const Plan plan = last_resort.run ? last_resort : refusal(last_resort.reason);
    return wants_any_or_newest(asked_.query) ? from_newest(plan) : plan;
  }

 private:
  const sql::Window& window() const { return asked_.query.select.window; }
  const Snapshot& snapshot() const { return *snapshot_; }

  Plan named() {
    const std::string& name = asked_.query.standing;
    StandingQuery& standing = *stream_->queries().at(name);
    if (const auto look = standing.runner().layout().look(window(), asked_.present())) {
      Match match{name, &standing, *look, question_.calls};
      match.narrow(asked_.present());
      return read_standing(asked_, match);
    }
    // Another may keep the same for longer, as the one that a refusal suggests does.
    find_matches();
    for (const Fitness least : {Fitness::LacksGroups, Fitness::Incomplete}) {
      if (auto plan = from_one_match(least)) return *plan;
    }
    const std::string own = sql::to_sql(standing.query().select.window);
    return refusal(fmt::format("the query {} {}, which cannot answer for {}", name,
                               own.empty() ? "has no window" : "keeps " + own,
                               sql::to_sql(window())));
  }

  void find_matches() {
    const Query& query = asked_.query;
    // To a standing query, now() is when each record came.
    if (query.standing.empty() && asks_the_time(question_)) return;
    const bool by_calls = query.aggregates && !query.select.sample;
    const std::string wanted =
        by_calls ? grouping_of(question_) : text_apart_from_window(query.select);
    for (const auto& [name, standing] : stream_->queries()) {
      const sql::Select& select = standing->query().select;
      const Aggregator* aggregator = standing->runner().aggregator();
      if ((aggregator != nullptr) != by_calls) continue;
      if (wanted != (by_calls ? standing->grouping() : text_apart_from_window(select))) continue;
      if (has_memory(query.select) && sql::to_sql(select.window) != sql::to_sql(window())) continue;
      const auto look = standing->runner().layout().look(window(), asked_.present());
      if (!look) continue;
      Match& match = matches_.emplace_back(Match{name, standing, *look});
      if (!by_calls) continue;
      std::ranges::copy_if(question_.calls, std::back_inserter(match.calls),
                           [&](const Expr& call) { return aggregator->has(call); });
      match.narrow(asked_.present());
    }
    // Of two that are incomplete, the older knows more.
    std::ranges::sort(matches_, {}, [](const Match& match) {
      return std::tie(match.standing->origin().first_row, match.name);
    });
  }

  std::optional<Plan> from_one_match(Fitness least) const {
    for (const Match& match : matches_) {
      if (match.fitness() < least) continue;
      if (match.standing->runner().aggregator() == nullptr) return read_standing(asked_, match);
      if (match.calls.size() == question_.calls.size()) return read_summaries(asked_, {match}, {});
    }
    return std::nullopt;
  }

  Look exact_look() const {
    const auto compares = [](const Expr& call) { return call.is_call("trending"); };
    return Look::exactly(window(), asked_.present(),
                         std::ranges::any_of(question_.calls, compares));
  }

  std::optional<Plan> from_recent() const {
    const Origin& origin = snapshot().origin;
    const Look look = exact_look();
    if (origin.first_row == 0) return read_recent(asked_, snapshot_, look, origin);
    if (has_memory(asked_.query.select)) return std::nullopt;
    if (origin.covers(look)) return read_recent(asked_, snapshot_, look, origin);

    const Axis axis = axis_of(window());
    const auto earliest = earliest_wanted(asked_.query.select, asked_.present().now);
    if ((axis != Axis::None && axis != Axis::Time) || earliest < origin.complete_from)
      return std::nullopt;
    return read_recent(asked_, snapshot_, look, {});
  }

  /// Columns come from the standing queries that have them, and the rest from the working store.
  std::optional<Plan> from_summaries() {
    const sql::Select& select = asked_.query.select;
    if (!asked_.query.aggregates || select.sample || has_memory(select)) return std::nullopt;
    if (auto plan = combined()) return plan;
    Offer offer = stream_->store().offer(question_, asked_.present().now);
    if (offer.finish) return read_summaries(asked_, {}, offer);
    store_reason_ = std::move(offer.reason);
    return std::nullopt;
  }

  std::optional<Plan> combined() const {
    Question rest = question_;
    std::vector<Match> parts;
    for (Match match : matches_) {
      if (match.fitness() == Fitness::Incomplete) continue;
      const Aggregator& aggregator = *match.standing->runner().aggregator();
      const auto its = std::ranges::partition(
          rest.calls, [&](const Expr& call) { return !aggregator.has(call); });
      match.calls.assign(its.begin(), its.end());
      rest.calls.erase(its.begin(), its.end());
      if (!match.calls.empty()) parts.push_back(std::move(match));
    }
    if (parts.empty()) return std::nullopt;

    std::optional<Offer> offer;
    if (!rest.calls.empty()) offer = stream_->store().offer(rest, asked_.present().now);
    if (offer && !offer->finish) return std::nullopt;
    const Span span = offer ? offer->span : parts.front().look.span;
    const Span starts = offer ? offer->starts : Span{span.from, span.from + 1};
    for (Match& part : parts) {
      const auto moved =
          part.standing->runner().layout().moved_to(span, starts, part.look, asked_.present());
      if (!moved || !part.standing->origin().covers(*moved)) return std::nullopt;
      part.look = *moved;
    }
    return read_summaries(asked_, parts, offer);
  }

  Plan from_newest(const Plan& otherwise) const {
    if (snapshot().records.chunks.empty()) return otherwise;
    const Instant from = instant_at(snapshot().origin.complete_from);
    Asked asked = asked_;
    std::vector<Expr> conditions = conjuncts_of(asked.query.select.where);
    conditions.push_back(
        Expr::call(">=", {Expr::field(std::string(kTimeField)), Expr::literal(Value::time(from))}));
    asked.query.select.where = all_of(std::move(conditions));

    Plan plan = read_recent(asked, snapshot_, exact_look(), {});
    plan.reason = "the recent records answer if they hold enough rows to meet the LIMIT";
    plan.run = [read = plan.run, from, limit = *asked.query.select.limit, otherwise] {
      Answer answer = read();
      if (answer.rows.size < limit) return otherwise.run();
      answer.covered.from = std::max(answer.covered.from, from);
      return answer;
    };
    return plan;
  }

  Plan because_recent_is_short(Plan plan) const {
    const Origin& origin = snapshot().origin;
    const Instant from = instant_at(origin.complete_from);

    std::string reason =
        snapshot().records.chunks.empty()
            ? "the stream keeps no recent records, so no exact answer reaches back at all"
            : fmt::format("an exact answer reaches back only {} ({} records, to {})",
                          roughly(asked_.present().now - from),
                          asked_.present().rows - origin.first_row, format_time(from));
    for (const std::string& more : {store_reason_, plan.reason}) {
      if (!more.empty()) reason += "; " + more;
    }
    plan.reason = std::move(reason);
    return plan;
  }

  Stream* stream_;
  Asked asked_;
  Question question_;
  // Taking it copies the open chunk, which an answer from a standing query has no need of.
  std::shared_ptr<const Snapshot> snapshot_;
  std::vector<Match> matches_;
  std::string store_reason_;
};

}  // namespace

Plan refusal(const std::string& reason) {
  return {.reason = reason,
          .run = [reason]() -> Answer { throw Error(ErrorCode::NotCovered, reason); }};
}

Plan plan(const Query& query, Stream& stream, const Environment& environment) {
  Plan chosen = Planner(query, stream, environment).choose();
  std::vector<Warning> unknown;
  for (const std::string& field : fields_of(query.select).fields) {
    if (auto warning = stream.store().check_field(field)) unknown.push_back(std::move(*warning));
  }
  chosen.run = [run = std::move(chosen.run), unknown] {
    Answer answer = run();
    answer.warn_of(unknown);
    return answer;
  };
  return chosen;
}

}  // namespace weir
