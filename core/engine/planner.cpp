#include "core/engine/planner.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/engine/matching.hpp"
#include "core/engine/stream.hpp"
#include "core/operators/trees.hpp"
#include "core/operators/windows/aggregator.hpp"

namespace weir {
namespace {

using sql::Expr;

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
    return refusal(why_too_short(name, standing.query().select.window, window()));
  }

  void find_matches() { matches_ = matches_for(asked_.query, *stream_); }

  std::optional<Plan> from_one_match(Fitness least) const {
    for (const Match& match : matches_) {
      if (match.fitness() < least) continue;
      if (match.standing->runner().aggregator() == nullptr) return read_standing(asked_, match);
      if (match.calls.size() == question_.calls.size()) return read_summaries(asked_, {match}, {});
    }
    return std::nullopt;
  }

  Plan read_exactly(const Asked& asked) const {
    return read_recent(asked, snapshot_, exact_look(asked.query, asked.present()));
  }

  std::optional<Plan> from_recent() const {
    if (!recent_covers(asked_.query, snapshot().origin, asked_.present())) return std::nullopt;
    return read_exactly(asked_);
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
    asked.query = not_before(asked.query, from);
    return newest_or(read_exactly(asked), asked.query, from, otherwise);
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
