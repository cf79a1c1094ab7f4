#pragma once

#include "core/operators/aggregates/aggregate.hpp"

namespace weir {

/// A positional aggregate that keeps the last `rows` rows themselves, and puts those asked for
/// through `inner` each time it is read. So it covers just those rows, whatever `inner` is.
AggregatePtr replayed(AggregatePtr inner, Position rows);

}  // namespace weir
