#pragma once

#include <span>
#include <vector>

#include "core/engine/standing_query.hpp"

namespace weir {

/// Divisible queries that compute the same of each record, and differ at most in how far they look
/// back. One part can take the records for them all. The first looks furthest.
using Family = std::vector<StandingQuery*>;

/// Each of the queries that is divisible, in one family.
std::vector<Family> families_of(std::span<StandingQuery* const> queries);

}  // namespace weir
