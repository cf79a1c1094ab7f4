#include <utility>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/engine/alerts/alert_rules.hpp"
#include "core/engine/shards.hpp"
#include "core/engine/standing_query.hpp"
#include "core/engine/statements/change.hpp"
#include "core/engine/statements/drop.hpp"
#include "core/engine/statements/listing.hpp"
#include "core/engine/statements/session.hpp"
#include "core/engine/stream.hpp"
#include "core/operators/trees.hpp"
#include "core/store/working_store.hpp"

namespace weir {
namespace {

using sql::ObjectKind;

/// The definition that the statement replaces, if any. Throws if the name is not to be had.
DefinitionPtr claim_name(const sql::Create& create, const Session& session) {
  const auto taken = [&](ObjectKind kind, std::string hint) {
    return Error(ErrorCode::Exists,
                 fmt::format("there is already {} named '{}'", one_of(kind), create.name.text),
                 create.name.position, std::move(hint));
  };
  DefinitionPtr old = session.catalog.find(create.name.text);
  if (old && (old->kind != create.kind || !create.replace)) {
    if (old->kind != create.kind || !old->is_standing()) throw taken(old->kind, "");
    throw taken(old->kind, fmt::format("CREATE OR REPLACE {} replaces it",
                                       old->kind == ObjectKind::Query ? "QUERY" : "ALERT"));
  }
  if (old) require_changeable(*old, create.name, session);
  if (old || !session.has_stream(create.name.text)) return old;

  // A stream that has only been named so far is still free to be defined.
  if (create.kind != ObjectKind::Stream || !session.is_blank(create.name.text)) {
    throw taken(ObjectKind::Stream, "");
  }
  return nullptr;
}

void forbid_cycle(const sql::Create& create, const std::string& source, const Session& session) {
  std::string path = create.name.text;
  for (std::string name = source; !name.empty();) {
    path = fmt::format("{} -> {}", name, path);
    if (name == create.name.text) {
      throw Error(ErrorCode::Invalid, fmt::format("{} would feed itself: {}", name, path),
                  create.name.position);
    }
    const DefinitionPtr feeder = session.catalog.find(name);
    name = feeder ? feeder->stream() : "";
  }
}

/// Naming a stream makes it, so a misspelt name would otherwise count nothing for ever.
void warn_of_misspellings(Answer& answer, const Definition& definition,
                          const std::vector<std::string>& streams_before, const Session& session) {
  const std::string& name = definition.stream();
  if (std::ranges::count(streams_before, name) == 0) {
    if (const std::string hint = did_you_mean(name, streams_before); !hint.empty()) {
      answer.warn("new_stream", fmt::format("the stream {} is new; {}", name, hint));
    }
  }
  session.host.visit(name, [&](Stream& stream) {
    for (const std::string& field : fields_of(definition.query.innermost().select).fields) {
      if (const auto warning = stream.store().check_field(field)) answer.warn_of({*warning});
    }
  });
}

Definition definition_of(const sql::Create& create, const Session& session) {
  const Request& request = session.request;
  Definition definition =
      Definition::of(create, {request.sql, request.params, session.settings.max_depth},
                     [&](const std::string& name) { return session.catalog.find(name); });
  definition.from_config = request.from_config;
  return definition;
}

/// For EXPLAIN, to follow what it keeps.
std::string outputs_of(const Definition& definition) {
  std::string text;
  if (definition.kind == ObjectKind::Alert) {
    text = definition.alert ? ", and fires for each row of its answer" : ", and fires for each";
  }
  if (definition.hold > Duration::zero())
    text += " that stays for " + format_duration(definition.hold);
  return definition.sink.empty() ? text : fmt::format("{}, to the sink {}", text, definition.sink);
}

Answer create_follower(const sql::Create& create, const Session& session, bool explain) {
  const Definition definition = definition_of(create, session);
  const std::string& name = definition.name;
  const bool is_stream = create.kind == ObjectKind::Stream;
  if (is_stream) forbid_cycle(create, definition.stream(), session);
  const DefinitionPtr old = claim_name(create, session);
  check_sink(definition, session.catalog.sinks(), create.sink.position);
  if (definition.stream() == name) forbid_cycle(create, name, session);
  if (session.has_stream(definition.stream())) {
    session.host.visit(definition.stream(), [&](Stream& stream) {
      require_any_order(definition.query, stream.settings().shards, true);
    });
  }

  Change change(session);
  const Follower* follower = change.define(definition, create.name.position);
  if (explain && is_stream) {
    return explanation(session, "catalog", "it would pass rows on to a new stream", 0);
  }
  if (explain) {
    const Runner& runner = static_cast<const StandingQuery*>(follower)->runner();
    return explanation(session, "query:" + name, "it " + runner.describe() + outputs_of(definition),
                       runner.max_bytes());
  }

  const std::vector<std::string> streams_before = session.host.stream_names();
  change.commit();
  Answer answer = session.reply(
      fmt::format("{} {} {}", old ? "replaced" : "created", name_of(create.kind), name));
  if (asks_the_time(definition.query.innermost().question())) {
    answer.warn("now", "here now() is when each record comes, not when the query is read");
  }
  warn_of_misspellings(answer, definition, streams_before, session);
  return answer;
}

Answer create_lookup(const sql::Create& create, const Session& session, bool explain) {
  claim_name(create, session);
  const Definition definition = definition_of(create, session);
  Change change(session);
  change.define(definition, create.name.position);
  if (explain) return explanation(session, "catalog", "it would start empty", definition.memory());
  change.commit();
  return session.reply(fmt::format("created {} {}", name_of(create.kind), create.name.text));
}

}  // namespace

Answer run(const sql::Create& create, const Session& session, bool explain) {
  const bool follows = create.kind != ObjectKind::Set && create.kind != ObjectKind::Matcher;
  return follows ? create_follower(create, session, explain)
                 : create_lookup(create, session, explain);
}

}  // namespace weir
