#pragma once

#include <utility>

#include "core/base/time.hpp"
#include "core/sql/ast.hpp"

namespace weir {

/// The first and last `_time` that a record can have and still matter to the answer, given the
/// latest of all records. It may be wider than it need be.
std::pair<Instant, Instant> times_read(const sql::Select& select, Instant latest);

}  // namespace weir
