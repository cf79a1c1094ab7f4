#pragma once

#include <initializer_list>
#include <span>
#include <string_view>
#include <utility>

#include "core/operators/aggregates/aggregate.hpp"

// The last step of every aggregate: from an estimate to what a client sees.
namespace weir {

/// An integer if it is whole and a double can be trusted to say so; NULL if it is not finite.
Value number(double x);

Cell cell_of(Estimate estimate);

/// For a count, which each missed record can raise by one. Rounded outward unless it has decayed.
Estimate as_count(Estimate estimate, const Reading& reading);

/// For a value that a single missed record could change at will.
Cell unless_missed(Cell cell, const Reading& reading);

/// The key that `pack` wrote, copied into `arena`.
Value key_from(std::string_view packed, Arena& arena);

Value list_of(std::span<const Value> items, Arena& arena);
/// The names must outlive the value.
Value object_of(std::initializer_list<std::pair<std::string_view, Value>> members, Arena& arena);

/// An entry of `top_k` or `top_itemsets`.
Value ranked(Value key, Estimate count, Arena& arena);

}  // namespace weir
