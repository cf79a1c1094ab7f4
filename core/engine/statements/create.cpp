#include <utility>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/engine/feeder.hpp"
#include "core/engine/rehearsal.hpp"
#include "core/engine/snapshot.hpp"
#include "core/engine/standing_query.hpp"
#include "core/engine/statements/drop.hpp"
#include "core/engine/statements/listing.hpp"
#include "core/engine/statements/session.hpp"
#include "core/engine/stream.hpp"
#include "core/operators/trees.hpp"
#include "core/sql/printer.hpp"
#include "core/store/working_store.hpp"

namespace weir {
namespace {

using sql::ObjectKind;

/// The definition that the statement replaces, if any. Throws if the name is not to be had.
DefinitionPtr claim_name(const sql::Create& create, const Session& session) {
  const auto taken = [&](ObjectKind kind, std::string hint) {
    return Error(ErrorCode::Exists,
                 fmt::format("there is already a {} named '{}'", name_of(kind), create.name.text),
                 create.name.position, std::move(hint));
  };
  DefinitionPtr old = session.catalog.find(create.name.text);
  if (old && (old->kind != create.kind || !create.replace)) {
    const bool replaceable = old->kind == create.kind && create.kind == ObjectKind::Query;
    throw taken(old->kind, replaceable ? "CREATE OR REPLACE QUERY replaces it" : "");
  }
  if (old) require_changeable(*old, create.name, session);
  if (old || !session.has_stream(create.name.text)) return old;

  // A stream that has only been named so far is still free to be defined.
  bool is_blank = false;
  if (create.kind == ObjectKind::Stream) {
    session.host.visit(create.name.text,
                       [&](Stream& stream) { is_blank = stream.stats().records == 0; });
  }
  if (!is_blank) throw taken(ObjectKind::Stream, "");
  return nullptr;
}

/// A query that it names is copied in, so that dropping that one later changes nothing.
Query resolve_for_keeps(const sql::Create& create, const Session& session) {
  Query query = resolve(create.select, [&](const sql::Name& name) -> std::shared_ptr<const Query> {
    const DefinitionPtr found = session.catalog.find(name.text);
    if (!found || found->kind == ObjectKind::Stream) return nullptr;
    if (found->kind == ObjectKind::Query) return {found, &found->query};
    throw Error(
        ErrorCode::Invalid,
        fmt::format("{} is a {}, which has no rows to read", name.text, name_of(found->kind)),
        name.position);
  });
  if (query.innermost().select.from.text.empty()) {
    throw Error(ErrorCode::Invalid, fmt::format("a {} needs a FROM", name_of(create.kind)),
                create.name.position);
  }
  return query;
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

/// Runs the recent records through `follower` and puts it on its stream, with none missed or seen
/// twice. Only those that come in the meantime are replayed on the stream's own thread.
template <typename Follower>
void attach(std::unique_ptr<Follower> follower, bool backfills, const DefinitionPtr& definition,
            const Session& session) {
  Origin origin;
  const auto start = [&](const Snapshot& snapshot) { follower->start(origin = snapshot.origin); };
  const auto catch_up = [&](const Snapshot& snapshot, Position from,
                            const Environment& environment) {
    if (!backfills) return;
    // Its answers will say that they begin where `recent` is whole, so stragglers from before then
    // must stay out.
    const Axis axis = axis_of(follower->query().select.window);
    const bool by_time = axis == Axis::None || axis == Axis::Time;
    snapshot.replay(follower->fields(), from, by_time ? origin.complete_from : kBeginning,
                    environment, [&](sql::Frame& records) { follower->add(records, {}); });
  };
  std::optional<Snapshot> first;
  session.host.visit(definition->stream(), [&](Stream& stream) { first.emplace(stream); });
  start(*first);
  catch_up(*first, 0, session.environment());

  const Environment unhurried{.seed = session.settings.seed};
  session.host.visit(definition->stream(), [&](Stream& stream) {
    const Snapshot second(stream);
    Position from = first->timeline.present().rows;
    if (second.origin.first_row > from ||
        second.timeline.restarts() != first->timeline.restarts()) {
      start(second);
      from = 0;
    }
    catch_up(second, from, unhurried);
    stream.install(definition->name, std::move(follower));
    session.catalog.put(definition);
  });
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

Answer create_follower(const sql::Create& create, const Session& session, bool explain) {
  const auto definition = std::make_shared<const Definition>(
      Definition{create.kind, create.name.text, session.request.from_config,
                 sql::to_sql(create.select), resolve_for_keeps(create, session)});
  const auto& [kind, name, from_config, text, query, set, matcher] = *definition;
  if (kind == ObjectKind::Stream) forbid_cycle(create, definition->stream(), session);
  const DefinitionPtr old = claim_name(create, session);
  if (definition->stream() == name) forbid_cycle(create, name, session);
  const Environment environment = session.lasting_environment();

  std::unique_ptr<Feeder> feeder;
  std::unique_ptr<StandingQuery> standing;
  if (kind == ObjectKind::Stream) {
    feeder = std::make_unique<Feeder>(query, environment);
    if (explain) return explanation(session, "catalog", "it would pass rows on to a new stream", 0);
  } else {
    rehearse(query, {.standing = true}, environment);
    standing = std::make_unique<StandingQuery>(query, environment);
    const Runner& runner = standing->runner();
    if (explain)
      return explanation(session, "query:" + name, "it " + runner.describe(), runner.max_bytes());
  }

  const std::vector<std::string> streams_before = session.host.stream_names();
  session.host.open(definition->stream());
  if (feeder) {
    session.host.open(name);
    attach(std::move(feeder), has_memory(query.select), definition, session);
  } else {
    attach(std::move(standing), true, definition, session);
  }
  if (old && old->stream() != definition->stream()) {
    session.host.visit(old->stream(), [&](Stream& stream) { stream.uninstall(old->name); });
  }
  Answer answer =
      session.reply(fmt::format("{} {} {}", old ? "replaced" : "created", name_of(kind), name));
  if (asks_the_time(query.innermost().question())) {
    answer.warn("now", "here now() is when each record comes, not when the query is read");
  }
  warn_of_misspellings(answer, *definition, streams_before, session);
  return answer;
}

Answer create_lookup(const sql::Create& create, const Session& session, bool explain) {
  claim_name(create, session);
  Definition definition{create.kind, create.name.text, session.request.from_config};
  sql::OptionReader options(create.with, fmt::format("a {}", name_of(create.kind)));
  if (create.kind == ObjectKind::Set) {
    const auto shape = read_set_shape(options, sketch::SetMethod::Bloom, create.name.text);
    definition.set = std::make_shared<Shared<sketch::KeySet>>(sketch::KeySet(shape));
  } else {
    options.finish();
    definition.matcher = std::make_shared<Shared<sketch::Matcher>>(sketch::Matcher());
  }
  if (const std::size_t bytes = definition.memory(); bytes > session.free_bytes()) {
    throw Error(ErrorCode::Limit,
                fmt::format("the set needs {}, and {} are free", format_size(bytes),
                            format_size(session.free_bytes())),
                create.name.position, "raise its fp_rate, or give weir more memory");
  }
  if (explain) return explanation(session, "catalog", "it would start empty", definition.memory());
  session.catalog.put(std::make_shared<Definition>(std::move(definition)));
  return session.reply(fmt::format("created {} {}", name_of(create.kind), create.name.text));
}

}  // namespace

Answer run(const sql::Create& create, const Session& session, bool explain) {
  const bool follows = create.kind == ObjectKind::Query || create.kind == ObjectKind::Stream;
  return follows ? create_follower(create, session, explain)
                 : create_lookup(create, session, explain);
}

}  // namespace weir
