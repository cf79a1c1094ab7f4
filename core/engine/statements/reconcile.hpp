#pragma once

#include <string>
#include <vector>

#include "core/engine/statements/session.hpp"

namespace weir {

/// As `Engine::reconcile`. No statement may be changing anything meanwhile.
std::vector<std::string> reconcile(const Script& script, const Session& session);

}  // namespace weir
