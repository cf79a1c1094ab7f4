#include "core/engine/statements/drop.hpp"

#include <fmt/format.h>

#include "core/engine/cluster/partitioning.hpp"
#include "core/engine/statements/change.hpp"
#include "core/engine/statements/listing.hpp"

namespace weir {
namespace {

void require_unused(const sql::Name& name, const Session& session) {
  std::vector<std::string> users;
  for (const DefinitionPtr& other : session.catalog.all()) {
    if (other->uses(name.text))
      users.push_back(fmt::format("{} {}", name_of(other->kind), other->name));
  }
  if (users.empty()) return;
  throw Error(ErrorCode::Invalid,
              fmt::format("{} is in use by the {}", name.text, fmt::join(users, ", the ")),
              name.position, "drop those first");
}

}  // namespace

void require_changeable(const Definition& definition, const sql::Name& name,
                        const Session& session) {
  if (!definition.from_config || session.request.from_config) return;
  throw Error(
      ErrorCode::Invalid,
      fmt::format("the {} {} is defined in the config", name_of(definition.kind), name.text),
      name.position, "change it there");
}

Answer run(const sql::Drop& drop, const Session& session, bool explain) {
  const std::string& name = drop.name.text;
  const std::string_view kind = name_of(drop.kind);
  const bool is_stream = drop.kind == sql::ObjectKind::Stream;
  const DefinitionPtr definition = session.catalog.find(name);
  if (is_stream ? !session.has_stream(name) : !definition || definition->kind != drop.kind) {
    if (drop.if_exists) return session.reply(fmt::format("there was no {} {}", kind, name));
    std::vector<std::string> known =
        is_stream ? session.host.stream_names() : std::vector<std::string>();
    for (const DefinitionPtr& other : session.catalog.all(drop.kind)) {
      if (!is_stream) known.push_back(other->name);
    }
    throw unknown_name(drop.name, kind, known);
  }
  if (session.settings.partitioning) session.settings.partitioning->require_unfed(drop.name);
  if (definition) require_changeable(*definition, drop.name, session);
  require_unused(drop.name, session);
  if (explain) return explanation(session, "catalog", "it would be dropped, with its state", 0);

  Change change(session);
  if (definition) change.drop(name);
  if (is_stream) change.close(name);
  change.commit();
  return session.reply(fmt::format("dropped {} {}", kind, name));
}

}  // namespace weir
