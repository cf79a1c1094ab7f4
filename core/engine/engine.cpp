#include "core/engine/engine.hpp"

#include <algorithm>
#include <mutex>
#include <variant>

#include <fmt/core.h>

#include "core/engine/statements/session.hpp"
#include "core/sql/parser.hpp"

namespace weir {

struct Engine::State {
  StreamHost& host;
  EngineSettings settings;
  Catalog catalog{};
  /// Held by a statement that changes something, so that what it has checked stays true.
  std::mutex changing{};
};

Engine::Engine(StreamHost& host, const EngineSettings& settings)
    : state_(new State{host, settings}) {}

Engine::~Engine() = default;

Answer Engine::execute(const Request& request) {
  const EngineSettings& settings = state_->settings;
  if (request.sql.size() > settings.max_sql_bytes) {
    throw Error(ErrorCode::Limit, fmt::format("the statement is longer than {}",
                                              format_size(settings.max_sql_bytes)));
  }
  const sql::Statement statement = sql::parse(request.sql, request.params, settings.max_depth);
  const auto& body = statement.body;

  std::unique_lock lock(state_->changing, std::defer_lock);
  if (holds_alternative<sql::Create>(body) || holds_alternative<sql::Drop>(body) ||
      holds_alternative<sql::Insert>(body)) {
    lock.lock();
  }
  const Session session{state_->host, state_->catalog, settings, request};
  return std::visit([&](const auto& one) { return run(one, session, statement.explain); }, body);
}

Feed Engine::feed_of(const std::string& name) const {
  const DefinitionPtr definition = state_->catalog.find(name);
  if (definition && definition->kind == sql::ObjectKind::Query) {
    const Query& query = definition->query;
    return query.aggregates || query.source ? Feed::Answers : Feed::Rows;
  }
  const std::vector<std::string> names = readable_names(state_->host, state_->catalog);
  if (std::ranges::count(names, name) > 0) return Feed::Records;
  const Error error = unknown_name({name}, "stream or query", names);
  throw Error(error.code(), error.what(), {}, error.hint());
}

bool Engine::is_taken(const std::string& name) const {
  const DefinitionPtr definition = state_->catalog.find(name);
  return definition && definition->kind != sql::ObjectKind::Stream;
}

std::size_t Engine::memory() const { return state_->catalog.memory(); }

}  // namespace weir
