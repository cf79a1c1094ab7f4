#pragma once

#include "core/engine/statements/session.hpp"

namespace weir {

/// What the config made, only the config may drop or replace. Throws `Invalid`.
void require_changeable(const Definition& definition, const sql::Name& name,
                        const Session& session);

}  // namespace weir
