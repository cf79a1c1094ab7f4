#include <fmt/core.h>

#include "core/engine/statements/change.hpp"
#include "core/engine/statements/listing.hpp"
#include "core/operators/select/lookups.hpp"

namespace weir {

Answer run(const sql::Insert& insert, const Session& session, bool explain) {
  Change change(session);
  change.insert(Insertion::of(insert, session), insert.name.position);
  const DefinitionPtr definition = session.catalog.find(insert.name.text);
  const std::string rows =
      fmt::format("{} row{}", insert.rows.size(), insert.rows.size() == 1 ? "" : "s");
  if (explain) return explanation(session, "catalog", "it would add " + rows, definition->memory());

  change.commit();
  Answer answer = session.reply(fmt::format("inserted {} into {}", rows, definition->name));
  if (definition->set) {
    const auto check = [&](const sketch::KeySet& set) { return check_fill(definition->name, set); };
    if (const auto warning = definition->set->read(check)) answer.warn_of({*warning});
  }
  return answer;
}

}  // namespace weir
