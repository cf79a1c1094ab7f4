#pragma once

#include <cstddef>

#include "core/sql/ast.hpp"

// The steps by which a SELECT's names are resolved, in their order. Each throws an Error with a
// position.
namespace weir {

/// Putting one expression into another multiplies their sizes; this is where that stops.
inline constexpr std::size_t kMaxExpandedParts = 1'000'000;

/// Replaces `*` with the columns of `source`, if those are known.
void expand_star(sql::Select& select, const sql::Select& source);

/// Gives every item but `*` an alias that no other has.
void name_columns(sql::Select& select);

/// Replaces aliases and column numbers in GROUP BY, HAVING and ORDER BY with what they stand for.
void resolve_aliases(sql::Select& select);

/// Refuses a field that is not among the columns of `source`, if those are known.
void check_columns(const sql::Select& select, const sql::Select& source);

}  // namespace weir
