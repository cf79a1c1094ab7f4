#pragma once

#include "core/operators/answer.hpp"

namespace weir {

/// Adds the calls of another table for the same keys, which are the columns that both have. A
/// group that the other table lacks gets NULL, unbounded.
void join_columns(Answer& table, const Answer& other);

}  // namespace weir
