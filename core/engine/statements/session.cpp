#include "core/engine/statements/session.hpp"

#include <algorithm>
#include <utility>
#include <variant>

#include <fmt/format.h>

#include "core/base/text.hpp"
#include "core/engine/cluster/partitioning.hpp"
#include "core/engine/cluster/peers.hpp"
#include "core/engine/stream.hpp"
#include "core/sql/parser.hpp"

namespace weir {
namespace {

constexpr std::size_t kMostNamesListed = 10;

}  // namespace

Environment Session::environment() const {
  // It can wait for what other questions hold.
  const std::size_t bytes = budget.used(Share::Scratch) + budget.available(Share::Scratch);
  Environment environment{catalog.dictionary(), settings.seed, bytes};
  if (request.checkpoint) environment.checkpoint = request.checkpoint;
  environment.scratch = scratch;
  return environment;
}

Environment Session::lasting_environment() const {
  return {.dictionary = catalog.dictionary(),
          .seed = settings.seed,
          .memory_bytes = is_restoring ? SIZE_MAX : budget.claimable_state(),
          .budget = settings.budget,
          .is_restoring = is_restoring};
}

bool Session::is_blank(const std::string& stream) const {
  bool blank = false;
  host.visit(stream, [&](Stream& visited) { blank = visited.stats().records == 0; });
  return blank;
}

bool Session::has_stream(const std::string& name) const {
  return std::ranges::count(host.stream_names(), name) > 0;
}

bool Session::is_partitioned(const std::string& stream) const {
  return meeting != nullptr && settings.partitioning->feeds(meeting->edition()->root_of(stream));
}

Answer Session::reply(std::string message) const {
  const Instant now = host.wall_time();
  return {.source = "catalog", .covered = {now, now}, .message = std::move(message)};
}

sql::Statement parse_request(const Request& request, const EngineSettings& settings) {
  if (request.sql.size() > settings.max_sql_bytes) {
    throw Error(ErrorCode::Limit, fmt::format("the statement is longer than {}",
                                              format_size(settings.max_sql_bytes)));
  }
  return sql::parse(request.sql, request.params, settings.max_depth);
}

Answer run(const sql::Statement& statement, const Session& session) {
  return std::visit([&](const auto& body) { return run(body, session, statement.explain); },
                    statement.body);
}

Error unknown_name(const sql::Name& name, std::string_view what,
                   const std::vector<std::string>& known) {
  std::string hint = did_you_mean(name.text, known);
  if (hint.empty() && !known.empty() && known.size() <= kMostNamesListed) {
    hint = fmt::format("the names in use are {}", fmt::join(known, ", "));
  }
  return {ErrorCode::UnknownName, fmt::format("there is no {} named '{}'", what, name.text),
          name.position, hint};
}

std::vector<std::string> readable_names(const StreamHost& host, const Catalog& catalog) {
  std::vector<std::string> names = host.stream_names();
  for (const DefinitionPtr& definition : catalog.all()) {
    if (definition->is_standing()) names.push_back(definition->name);
  }
  return names;
}

}  // namespace weir
