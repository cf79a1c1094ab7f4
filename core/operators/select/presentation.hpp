#pragma once

#include "core/operators/answer.hpp"
#include "core/operators/select/environment.hpp"
#include "core/operators/select/query.hpp"
#include "core/sql/frame.hpp"

namespace weir {

/// Turns the table that answers an aggregate query's Question into the query's own answer, by
/// HAVING, the select list, ORDER BY and LIMIT. Throws `Invalid` for a field that is not grouped.
Answer present(const Query& query, Answer table, Instant now, const Environment& environment);

/// Whether estimates leave the expression in doubt for any of the rows.
bool is_in_doubt(sql::Frame& rows, const sql::Expression& expression);
/// Says that rows may be missing or surplus, because `clause` was in doubt.
void warn_of_doubt(Answer& answer, std::string_view clause);

/// For each column of `rows`, the provenance of the columns of `source` that it is made from.
std::vector<Provenance> trace_provenance(const sql::Select& select, const Batch& rows,
                                         const Answer& source);

}  // namespace weir
