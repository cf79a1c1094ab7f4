#include "core/engine/statements/draft.hpp"

#include <variant>

#include "core/engine/follower.hpp"
#include "core/engine/statements/change.hpp"

namespace weir {

Error located(const Error& error, const std::string& origin) {
  if (origin.empty()) return error;
  return {error.code(), origin + ": " + error.what(), error.position(), error.hint()};
}

Draft::Draft(const Script& script, const EngineSettings& settings)
    : settings_(settings), budget_(settings.memory_bytes) {
  settings_.budget = &budget_;
  catalog_.set_sinks(script.sinks);
  for (const auto& [name, stream] : script.streams) add_stream(name, stream);
  for (const auto& [text, origin] : script.statements) {
    const Request request{.sql = text, .from_config = true};
    try {
      take(parse_request(request, settings_), origin,
           {*this, catalog_, budget_, settings_, request});
    } catch (const Error& error) {
      throw located(error, origin);
    }
  }
}

void Draft::take(const sql::Statement& statement, const std::string& origin,
                 const Session& session) {
  const auto* insert = std::get_if<sql::Insert>(&statement.body);
  if (insert == nullptr || statement.explain) {
    run(statement, session);
    if (const auto* create = std::get_if<sql::Create>(&statement.body);
        create && !statement.explain) {
      origins_[create->name.text] = origin;
      rows_[create->name.text] = {create->name.text};
    }
    return;
  }
  const Insertion more = Insertion::of(*insert, session);
  const DefinitionPtr target = catalog_.find(more.name);
  Insertion& rows = rows_.at(more.name);
  rows.append(more);
  const std::size_t empty_bytes = target->overhead_bytes() + target->memory();
  target->lease->resize(empty_bytes);
  target->lease->resize(empty_bytes + Change(session).room_for(rows, insert->name.position));
}

Insertion Draft::rows_of(const DefinitionPtr& definition) const {
  return rows_.at(definition->name);
}

const std::string& Draft::origin_of(const DefinitionPtr& definition) const {
  return origins_.at(definition->name);
}

Need Draft::need_of(const DefinitionPtr& definition) const {
  const std::size_t least = definition->lease->bytes();
  Need need{std::string(name_of(definition->kind)), definition->name, least, least,
            definition->stream()};
  if (!definition->is_lookup()) {
    const Follower& follower = streams_.at(definition->stream())->follower(definition->name);
    need.most_bytes = std::max(least, definition->overhead_bytes() + follower.max_bytes());
  }
  return need;
}

std::vector<std::string> Draft::stream_names() const {
  std::vector<std::string> names;
  names.reserve(streams_.size());
  for (const auto& [name, stream] : streams_) names.push_back(name);
  return names;
}

void Draft::open(const std::string& name) {
  if (!streams_.contains(name)) add_stream(name, {});
}

void Draft::add_stream(const std::string& name, const StreamSettings& settings) {
  streams_[name] = std::make_unique<Stream>(settings, settings_.seed, Instant{});
}

void Draft::visit(const std::string& name, const std::function<void(Stream&)>& work) {
  work(*streams_.at(name));
}

std::vector<Need> check_script(const Script& script, const EngineSettings& settings) {
  const Draft draft(script, settings);
  std::vector<Need> needs;
  for (const DefinitionPtr& definition : draft.definitions()) {
    needs.push_back(draft.need_of(definition));
  }
  return needs;
}

}  // namespace weir
