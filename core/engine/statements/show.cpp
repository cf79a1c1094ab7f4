#include <algorithm>
#include <functional>

#include "core/engine/cluster/federation.hpp"
#include "core/engine/statements/listing.hpp"
#include "core/engine/statements/session.hpp"
#include "core/engine/stream.hpp"
#include "core/sql/printer.hpp"
#include "core/store/working_store.hpp"

namespace weir {
namespace {

using Definitions = std::vector<DefinitionPtr>;
constexpr auto kCount = Listing::count;
constexpr auto kText = Listing::text;

/// Of this node's streams or, in a cluster, of every partition.
Census census_of(const Session& session) {
  Census census = session.meeting ? take_census(*session.meeting) : Census();
  for (const std::string& name : session.host.stream_names()) {
    try {
      session.host.visit(name, [&](const Stream& stream) { census.add(name, stream); });
    } catch (const Error& error) {
      if (error.code() != ErrorCode::UnknownName) throw;  // Or else it has just been dropped.
    }
  }
  return census;
}

Answer list_streams(const Session& session) {
  Listing listing{"name",     "records", "malformed",    "late",
                  "bad_time", "dropped", "memory_bytes", "sql"};
  for (const auto& [name, stats] : census_of(session).streams) {
    const DefinitionPtr definition = session.catalog.find(name);
    listing.add({kText(name), kCount(stats.records), kCount(stats.malformed), kCount(stats.late),
                 kCount(stats.bad_time), kCount(stats.dropped), kCount(stats.memory_bytes),
                 definition ? kText(definition->sql) : Value()});
  }
  return listing.into(session.reply());
}

Answer list_queries(const Definitions& queries, const Session& session) {
  Listing listing{"name", "stream", "memory_bytes", "sql"};
  const auto bytes = census_of(session).query_bytes;
  for (const DefinitionPtr& query : queries) {
    if (!bytes.contains(query->name)) continue;
    std::string sql = query->sql;
    if (!query->sink.empty()) sql += " TO " + sql::quote_name(query->sink);
    listing.add(
        {kText(query->name), kText(query->stream()), kCount(bytes.at(query->name)), kText(sql)});
  }
  return listing.into(session.reply());
}

Answer list_alerts(const Definitions& alerts, const Session& session) {
  Listing listing{"name", "stream", "firing", "pending", "sink", "memory_bytes", "sql"};
  const auto bytes = census_of(session).query_bytes;
  for (const DefinitionPtr& alert : alerts) {
    if (!bytes.contains(alert->name)) continue;
    const auto count = [&](std::size_t (AlertState::*figure)() const) {
      return alert->alert ? alert->alert->read(std::mem_fn(figure)) : 0;
    };
    std::string sql = alert->sql;
    if (alert->hold > Duration::zero()) sql += " FOR " + format_duration(alert->hold);
    listing.add({kText(alert->name), kText(alert->stream()),
                 kCount(count(&AlertState::firing_groups)),
                 kCount(count(&AlertState::pending_groups)), kText(alert->sink),
                 kCount(bytes.at(alert->name) + count(&AlertState::memory)), kText(sql)});
  }
  return listing.into(session.reply());
}

Answer list_sets(const Definitions& sets, const Session& session) {
  Answer answer = session.reply();
  Listing listing{"name", "method", "keys",    "capacity",
                  "bits", "hashes", "fp_rate", "memory_bytes"};
  for (const DefinitionPtr& definition : sets) {
    const Value memory = kCount(definition->memory());
    definition->set->read([&](const sketch::KeySet& set) {
      const sketch::SetShape& shape = set.shape();
      const auto of_filter = [&](std::uint64_t n) { return shape.bits == 0 ? Value() : kCount(n); };
      listing.add({kText(definition->name), kText(name_of(shape.method)), kCount(set.size()),
                   of_filter(shape.capacity), of_filter(shape.bits), of_filter(shape.hashes),
                   Value::real(set.fp_rate()), memory});
      if (const auto warning = check_fill(definition->name, set)) answer.warn_of({*warning});
    });
  }
  return listing.into(std::move(answer));
}

Answer list_matchers(const Definitions& matchers, const Session& session) {
  Listing listing{"name", "subscriptions", "memory_bytes"};
  for (const DefinitionPtr& definition : matchers) {
    definition->matcher->read([&](const sketch::Matcher& matcher) {
      listing.add({kText(definition->name), kCount(matcher.size()), kCount(matcher.memory())});
    });
  }
  return listing.into(session.reply());
}

Answer list_columns(const Query& query, const Session& session) {
  Listing listing{"column", "expression"};
  for (const auto& [expr, alias] : query.select.items) {
    listing.add({kText(alias.empty() ? "*" : alias), kText(sql::to_sql(expr))});
  }
  return listing.into(session.reply());
}

Answer describe_stream(const std::string& name, const Session& session) {
  if (session.is_partitioned(name))
    return describe_across(*session.meeting, name, session.environment());
  std::function<Answer()> finish;
  std::optional<Timeline> timeline;
  bool decodes_all = false;
  session.host.visit(name, [&](Stream& stream) {
    timeline = stream.timeline();
    decodes_all = stream.store().wants_every_field();
    finish = stream.store().describe(timeline->present().now);
  });
  Answer answer = finish();
  timeline->warn_of_losses(answer, {});
  if (decodes_all) return answer;
  for (Column& column : answer.rows.columns) {
    if (column.name != "field") std::ranges::fill(column.values, Value());
  }
  answer.warn("capped", "with neither recent records nor a profile, only the names are known");
  return answer;
}

Answer list_all(sql::ObjectKind kind, const Session& session) {
  const Definitions all = session.catalog.all(kind);
  switch (kind) {
    case sql::ObjectKind::Stream: return list_streams(session);
    case sql::ObjectKind::Query: return list_queries(all, session);
    case sql::ObjectKind::Alert: return list_alerts(all, session);
    case sql::ObjectKind::Set: return list_sets(all, session);
    default: return list_matchers(all, session);
  }
}

}  // namespace

Answer run(const sql::Show& show, const Session& session, bool explain) {
  if (explain) return explanation(session, "catalog", "it reads no records", 0);
  Answer answer = list_all(show.kind, session);
  if (session.meeting) warn_of_shortcomings(answer, *session.meeting);
  return answer;
}

Answer run(const sql::Describe& describe, const Session& session, bool explain) {
  const std::string& name = describe.name.text;
  const DefinitionPtr definition = session.catalog.find(name);
  const bool is_stream = session.has_stream(name);
  if (!definition && !is_stream) {
    std::vector<std::string> known = session.host.stream_names();
    for (const DefinitionPtr& other : session.catalog.all()) {
      if (other->kind != sql::ObjectKind::Stream) known.push_back(other->name);
    }
    throw unknown_name(describe.name, "stream, query, set or matcher", known);
  }
  if (explain)
    return explanation(session, is_stream ? "profile" : "catalog", "it lists what is there", 0);
  if (is_stream) return describe_stream(name, session);
  if (definition->set) return list_sets({definition}, session);
  return definition->matcher ? list_matchers({definition}, session)
                             : list_columns(definition->query, session);
}

}  // namespace weir
