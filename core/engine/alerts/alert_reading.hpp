#pragma once

#include "core/engine/definition.hpp"
#include "core/operators/answer.hpp"

// The two ways to read an alert on an aggregate.

namespace weir {

/// Its query, with `kDoubtColumn` if that can be told for each row.
Query with_doubt_column(Query query);

/// What FROM takes its name for: a table with its columns, and `_time` for when each row fired.
Query firing_table_of(const Definition& alert);
/// The rows of that table, as of the last time that the alert was judged.
Answer firing_rows_of(const Definition& alert, Instant now);

}  // namespace weir
