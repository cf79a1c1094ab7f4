#include <algorithm>
#include <functional>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "core/engine/alerts/alert_reading.hpp"
#include "core/engine/cluster/federation.hpp"
#include "core/engine/cluster/partitioning.hpp"
#include "core/engine/planner.hpp"
#include "core/engine/rehearsal.hpp"
#include "core/engine/shards.hpp"
#include "core/engine/statements/listing.hpp"
#include "core/engine/statements/session.hpp"
#include "core/engine/stream.hpp"
#include "core/engine/timeline.hpp"
#include "core/operators/runners/select_over.hpp"
#include "core/operators/trees.hpp"
#include "core/sql/printer.hpp"

namespace weir {
namespace {

/// A SELECT with its source chosen.
struct Planned {
  Query query;
  /// The standing query that it names, if any.
  DefinitionPtr named{};
  Plan plan{};
  Instant now{};
  /// Of the stream that it reads.
  std::size_t shards = 1;
};

/// Its query, to be read from its own state.
Query as_standing(const Definition& definition) {
  return with_innermost(definition.query, [&](Query& inner) { inner.standing = definition.name; });
}

Plan from_alert(const DefinitionPtr& alert, Instant now) {
  return {"query:" + alert->name, fmt::format("the alert {} keeps the rows that fire", alert->name),
          alert->alert->read(std::mem_fn(&AlertState::memory)),
          [alert, now] { return firing_rows_of(*alert, now); }};
}

Planned resolve_names(const sql::Select& select, const Session& session) {
  DefinitionPtr named;
  Query query = resolve(select, [&](const sql::Name& name) -> std::shared_ptr<const Query> {
    const DefinitionPtr found = session.catalog.find(name.text);
    if (found && found->is_standing()) {
      named = found;
      return std::make_shared<Query>(found->alert ? firing_table_of(*found) : as_standing(*found));
    }
    if (session.has_stream(name.text)) return nullptr;
    throw unknown_name(name, "stream or query", readable_names(session.host, session.catalog));
  });
  return {std::move(query), std::move(named)};
}

Plan without_records(const Query& query, const Session& session, const Environment& environment) {
  return {"catalog", "it reads no records", 0, [query, &session, environment] {
            Answer one_row = session.reply();
            one_row.rows.size = 1;
            return select_over(query, std::move(one_row), session.host.wall_time(), environment);
          }};
}

/// Whether some outer query aggregates the groups of the one that reads the stream.
bool aggregates_groups(const Query& query) {
  if (!query.source || query.innermost().select.group_by.empty()) return false;
  return query.aggregates || aggregates_groups(*query.source);
}

void require_divisible(const Query& query, const Runner::Options& options, const Session& session,
                       const Environment& environment) {
  if (!session.settings.partitioning) return;
  session.settings.partitioning->require_divisible(
      query, options, environment, std::bind_front(&Catalog::find, &session.catalog));
}

/// Leaves the plan empty if the query that it names has been dropped or replaced meanwhile.
void choose_source(Planned& planned, const Session& session, const Environment& environment) {
  const Query& inner = planned.query.innermost();
  const auto is_current = [&] {
    return !planned.named || session.catalog.find(inner.standing) == planned.named;
  };
  if (session.is_partitioned(inner.select.from.text)) {
    if (!is_current()) return;
    if (planned.named) {
      const Edition::Entry* entry = session.meeting->edition()->find(inner.standing);
      if (entry == nullptr || entry->definition != planned.named) throw Meeting::Outdated();
    }
    std::tie(planned.plan, planned.now) = plan_across(*session.meeting, inner, environment);
    return;
  }
  session.host.visit(inner.select.from.text, [&](Stream& stream) {
    if (!is_current()) return;
    planned.shards = stream.settings().shards;
    require_any_order(inner, planned.shards, false);
    planned.plan = plan(inner, stream, environment);
    planned.now = stream.timeline().present().now;
  });
}

Planned make_plan(const sql::Select& select, const Session& session,
                  const Environment& environment) {
  // This repeats only if the query that it names is replaced in between.
  while (true) {
    Planned planned = resolve_names(select, session);
    const Query& inner = planned.query.innermost();
    const bool reads_alert = planned.named && planned.named->alert;
    if (reads_alert || inner.select.from.text.empty()) {
      planned.now = session.host.wall_time();
      planned.plan = reads_alert ? from_alert(planned.named, planned.now)
                                 : without_records(inner, session, environment);
      return planned;
    }
    if (!planned.named) {
      rehearse(planned.query, {.once = Present{}}, environment);
      require_divisible(planned.query, {.once = Present{}}, session, environment);
    }
    choose_source(planned, session, environment);
    if (planned.plan.source == "sample" && aggregates_groups(planned.query)) {
      planned.plan = refusal(
          "only a sample reaches back that far, and it lacks the rare groups that an aggregate "
          "over groups would need");
    }
    if (planned.plan.run) return planned;
  }
}

std::string unused_name(const std::string& stream, const Session& session) {
  for (int number = 1;; ++number) {
    std::string name = fmt::format("{}_{}", stream, number);
    if (!session.catalog.find(name) && !session.has_stream(name)) return name;
  }
}

/// The refusal, with the statement that would make the question answerable from now on.
Error with_hint(const std::string& reason, const sql::Select& select, const Planned& planned,
                const Session& session) {
  Query copy = with_innermost(planned.query, [](Query& inner) { inner.standing.clear(); });
  if (!planned.named && asks_the_time(copy.innermost().question())) {
    return {ErrorCode::NotCovered,
            reason +
                "; nor could a standing query answer, since to one now() is when each record comes",
            {},
            "use a window, as in LAST 5 MINUTES ENDING 1 HOUR AGO"};
  }
  try {
    require_any_order(copy, planned.shards, true);
    rehearse(copy, {.standing = true}, session.lasting_environment());
    require_divisible(copy, {.standing = true}, session, session.lasting_environment());
  } catch (const Error& error) {
    return {ErrorCode::NotCovered,
            fmt::format("{}; nor could a standing query answer: {}", reason, error.what()),
            {},
            error.hint()};
  }
  const std::string name = unused_name(copy.innermost().select.from.text, session);
  return {ErrorCode::NotCovered,
          reason,
          {},
          fmt::format("CREATE QUERY {} AS {}", sql::quote_name(name), sql::to_sql(select))};
}

}  // namespace

Answer answer_of(const DefinitionPtr& standing, const Session& session) {
  const Environment environment = session.environment();
  Planned planned{
      standing->alert ? with_doubt_column(as_standing(*standing)) : as_standing(*standing),
      standing};
  choose_source(planned, session, environment);
  if (!planned.plan.run) {
    throw Error(ErrorCode::UnknownName,
                fmt::format("'{}' has been dropped or replaced", standing->name));
  }
  Answer answer = select_outward(planned.query, planned.plan.run(), planned.now, environment);
  for (Column& column : answer.rows.columns) column.hidden |= column.name == kDoubtColumn;
  return answer;
}

Answer run(const sql::Select& select, const Session& session, bool explain) {
  const Environment environment = session.environment();
  const Planned planned = make_plan(select, session, environment);
  const Plan& plan = planned.plan;
  if (explain) {
    const std::string hint =
        plan.source.empty() ? with_hint(plan.reason, select, planned, session).hint() : "";
    return explanation(session, plan.source, plan.reason, plan.memory_bytes, hint);
  }
  try {
    return select_outward(planned.query, plan.run(), planned.now, environment);
  } catch (const Error& error) {
    if (error.code() != ErrorCode::NotCovered) throw;
    throw with_hint(error.what(), select, planned, session);
  }
}

}  // namespace weir
