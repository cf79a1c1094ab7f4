#pragma once

#include "core/engine/statements/session.hpp"

// What must hold before something is dropped or replaced. Each throws `Invalid`.
namespace weir {

/// What the config made, only the config may change.
void require_changeable(const Definition& definition, const sql::Name& name,
                        const Session& session);

/// No query or stream may read it.
void require_unused(const sql::Name& name, const Session& session);

}  // namespace weir
