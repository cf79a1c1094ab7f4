#pragma once

#include <functional>
#include <map>
#include <string>

#include "core/record/arena.hpp"

namespace weir::sql {

/// What each `$name` in a statement stands for. These are values, and never read as SQL.
using Params = std::map<std::string, OwnedValue, std::less<>>;

}  // namespace weir::sql
