#pragma once

#include <string>
#include <vector>

#include "core/engine/sources.hpp"

// Which sources could answer a query that reads a stream.
namespace weir {

/// The standing queries that compute some of it, those that know most first.
std::vector<Match> matches_for(const Query& query, Stream& stream);
/// Why the query of that name, with the window `own`, cannot be read at another.
std::string why_too_short(const std::string& name, const sql::Window& own,
                          const sql::Window& asked);

/// What a pass over the records themselves would look at.
Look exact_look(const Query& query, const Present& present);
/// Whether recent records that begin there hold all that the query depends on.
bool recent_covers(const Query& query, const Origin& origin, const Present& present);

/// Whether the newest rows that pass would do, if there are enough of them.
bool wants_any_or_newest(const Query& query);
/// The same query, over just the records from that time on.
Query not_before(Query query, Instant from);
/// `newest` reads such a query, and answers if it has enough rows to meet the LIMIT.
Plan newest_or(Plan newest, const Query& query, Instant from, const Plan& otherwise);

}  // namespace weir
