#include "core/engine/sources.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/base/units.hpp"
#include "core/operators/join.hpp"
#include "core/operators/runners/one_off.hpp"
#include "core/operators/select/presentation.hpp"
#include "core/operators/trees.hpp"
#include "core/operators/windows/aggregator.hpp"
#include "core/store/chunk.hpp"

namespace weir {
namespace {

using Table = std::function<Answer()>;

void attribute(Answer& answer, const Asked& asked, const std::string& name, const Look& look,
               const Origin& origin) {
  answer.source = "query:" + name;
  asked.timeline->cover(answer, look, origin, "the query " + name);
}

/// The profile's old panes are wide, so a window that ended long ago may have to move to fit them.
void warn_if_shifted(Answer& table, const Asked& asked) {
  const sql::Window& window = asked.query.select.window;
  if (window.ending == Duration::zero()) return;
  const Duration shift = table.covered.to - (asked.present().now - window.ending);
  if (abs(shift) <= std::max<Duration>(window.span / 10, std::chrono::seconds(10))) return;
  table.warn("shifted",
             fmt::format("the span ends {} {} than asked for; a standing query would keep to it",
                         format_duration(std::chrono::round<std::chrono::seconds>(abs(shift))),
                         shift.count() < 0 ? "earlier" : "later"));
}

Table table_from(const Asked& asked, const Match& match) {
  Runner& runner = match.standing->runner();
  const auto partial = std::make_shared<Partial>(
      runner.aggregator()->read(match.look, asked.present(), match.calls,
                                asked.query.confidence_level(), asked.environment.scratch));
  std::vector<Warning> warnings = runner.lookups().warnings();
  std::ranges::move(warn_if_outdated(match.name, *match.standing), std::back_inserter(warnings));
  return [asked, partial, name = match.name, look = match.look, origin = match.standing->origin(),
          warnings] {
    Answer table = partial->finish(asked.environment.checkpoint);
    table.warn_of(warnings);
    attribute(table, asked, name, look, origin);
    return table;
  };
}

}  // namespace

std::vector<Warning> warn_if_outdated(const std::string& name, const StandingQuery& standing) {
  if (!standing.is_outdated()) return {};
  return {{"outdated", fmt::format("the query {} tested each record against a set or matcher as "
                                   "that was then, and it has since changed",
                                   name)}};
}

Answer table_from_store(const Asked& asked, const Offer& offer) {
  Lookups lookups(asked.environment, {}, true);
  Answer table = offer.finish(lookups.extension(), asked.environment.checkpoint);
  table.warn_of(lookups.warnings());
  warn_if_shifted(table, asked);
  const Look look{asked.query.select.window, offer.span, offer.span.from};
  asked.timeline->warn_of_losses(table, look);
  return table;
}

Fitness Match::fitness() const {
  // A filter may have let go of rows that the recent records still hold.
  if (!is_complete() || standing->is_outdated() || standing->query().is_filter())
    return Fitness::Incomplete;
  const Aggregator* aggregator = standing->runner().aggregator();
  return aggregator != nullptr && aggregator->has_overflowed(look) ? Fitness::LacksGroups
                                                                   : Fitness::Whole;
}

void Match::narrow(const Present& present) {
  if (const Aggregator* aggregator = standing->runner().aggregator()) {
    look = aggregator->sharpen(look, present, calls);
  }
  look = from_first_known_step(look, standing->origin());
}

Look from_first_known_step(Look look, const Origin& origin) {
  const Position step = look.window.every.count();
  if (step == 0 || origin.covers(look)) return look;
  look.span.from = std::clamp(floor_to(origin.complete_from, step), look.span.from, look.span.to);
  return look;
}

Plan read_standing(const Asked& asked, const Match& match) {
  Runner& runner = match.standing->runner();
  const auto run =
      [asked,
       read = runner.read(asked.query, match.look, asked.present(), asked.environment.scratch),
       name = match.name, look = match.look, origin = match.standing->origin()] {
        Answer answer = read(asked.environment);
        attribute(answer, asked, name, look, origin);
        return answer;
      };
  return {"query:" + match.name, fmt::format("the query {} {}", match.name, runner.describe()),
          runner.memory(), run};
}

Plan read_recent(const Asked& asked, const std::shared_ptr<const Snapshot>& snapshot,
                 const Look& look) {
  std::size_t bytes = 0;
  for (const auto& chunk : snapshot->records.chunks) bytes += chunk->memory();
  const auto run = [asked, snapshot, look] {
    const auto& [query, timeline, environment] = asked;
    OneOff pass(query, {.once = asked.present()}, environment);
    // Whether a key is new depends on the records before the window too.
    const Look* only = has_memory(query.select) ? nullptr : &look;
    snapshot->scan(fields_of(query.select), only, environment,
                   [&](sql::Frame& records) { return pass.add(records); });
    Answer answer = pass.finish();
    answer.source = "recent";
    timeline->cover(answer, look, {}, "recent");
    return answer;
  };
  return {"recent", "the recent records reach back far enough for an exact answer", bytes, run};
}

Plan read_summaries(const Asked& asked, const std::vector<Match>& matches,
                    const std::optional<Offer>& offer) {
  Plan plan{matches.empty() ? offer->source : "query:" + matches.front().name};
  std::vector<Table> tables;
  std::vector<std::string> reasons;
  for (const Match& match : matches) {
    tables.push_back(table_from(asked, match));
    reasons.push_back(fmt::format("the query {} has the same filter and groups, and {}", match.name,
                                  match.standing->runner().describe()));
    plan.memory_bytes += match.standing->runner().memory();
  }
  if (offer) {
    tables.emplace_back(std::bind_front(table_from_store, asked, *offer));
    reasons.push_back(offer->reason);
    plan.memory_bytes += offer->memory_bytes;
  }
  plan.reason = fmt::format("{}", fmt::join(reasons, "; for other columns, "));
  plan.run = [asked, tables] {
    Answer table = tables.front()();
    for (const Table& other : std::span(tables).subspan(1)) join_columns(table, other());
    return present(asked.query, std::move(table), asked.present().now, asked.environment);
  };
  return plan;
}

}  // namespace weir
