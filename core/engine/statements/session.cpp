#include "core/engine/statements/session.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/base/text.hpp"

namespace weir {
namespace {

/// A question can still be asked of a daemon whose memory is all in use.
constexpr std::size_t kLeastScratchBytes = 16 * kMiB;
constexpr std::size_t kMostNamesListed = 10;

}  // namespace

std::size_t Session::free_bytes() const {
  const std::size_t used = host.memory_used() + catalog.memory();
  return settings.memory_bytes - std::min(settings.memory_bytes, used);
}

Environment Session::environment() const {
  const std::size_t bytes = std::min(free_bytes(), settings.memory_bytes / 2);
  Environment environment{catalog.dictionary(), settings.seed, std::max(bytes, kLeastScratchBytes)};
  if (request.checkpoint) environment.checkpoint = request.checkpoint;
  return environment;
}

Environment Session::lasting_environment() const {
  return {catalog.dictionary(), settings.seed, free_bytes()};
}

bool Session::has_stream(const std::string& name) const {
  return std::ranges::count(host.stream_names(), name) > 0;
}

Answer Session::reply(std::string message) const {
  const Instant now = host.wall_time();
  return {.source = "catalog", .covered = {now, now}, .message = std::move(message)};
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
  for (const DefinitionPtr& query : catalog.all(sql::ObjectKind::Query))
    names.push_back(query->name);
  return names;
}

}  // namespace weir
