#pragma once

#include "core/operators/aggregates/aggregate.hpp"

namespace weir {

/// The same aggregate, for input that may be estimates. A linear one runs over their lower and
/// upper bounds as well; any other that has met an estimate is unbounded.
AggregatePtr propagated(AggregatePtr inner);

}  // namespace weir
