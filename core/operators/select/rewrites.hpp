#pragma once

#include "core/operators/select/query.hpp"

// Changes that keep a query's meaning, and bring all ways of asking one thing to one form.
namespace weir {

/// Spells `median` as `quantile`, and the moments 0 and 1 as counts; a matcher's name becomes text.
void canonicalise_calls(sql::Select& select);

/// Turns `WHERE _time >= now() - INTERVAL …` into a window, if there is none, and
/// `_time < now() - INTERVAL …` into its ENDING.
void lift_time_condition(sql::Select& select);

/// Turns DISTINCT into GROUP BY, unless it has `*`. Says whether it did.
bool distinct_to_groups(sql::Select& select);

/// Takes out of a standing aggregate's select list the columns that its reader has no use for.
void drop_unread_columns(Query& query);

/// Lets a query read its source's source, if the source merely filters and computes. What it then
/// aggregates is every record that passes, and not just the rows that a filter keeps.
void flatten(Query& query);

}  // namespace weir
