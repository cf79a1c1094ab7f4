#pragma once

#include <cstddef>
#include <string_view>

#include "core/sql/ast.hpp"
#include "core/sql/params.hpp"

namespace weir::sql {

/// Reads one statement, with each `$name` replaced by its value. Throws an Error with a position;
/// `Limit` if any tree would be deeper than `max_depth`, so that walking it is safe.
Statement parse(std::string_view text, const Params& params = {}, std::size_t max_depth = 128);

}  // namespace weir::sql
