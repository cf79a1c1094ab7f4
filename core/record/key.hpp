#pragma once

#include <compare>
#include <cstdint>

#include "core/record/value.hpp"

namespace weir {

/// The one value that stands for all spellings of a key: 200, 200.0 and "200" all give 200, while
/// "1.10" stays text. A list is returned as it is; the functions below look inside it.
Value canonical(Value value);

/// Equal for values that are the same key. Saved sketches depend on it, so it must never change.
std::uint64_t hash_key(Value value, std::uint64_t seed);

/// The total order of ORDER BY, min and max: NULL, booleans, numbers (with text that spells one),
/// times, other text, lists. Integers and doubles compare exactly. Two values are equivalent only
/// if they are the same key, so 1.1 comes just before "1.10".
std::weak_ordering order(Value a, Value b);

/// Of two numbers of either kind, exactly.
std::weak_ordering order_numbers(Value a, Value b);

}  // namespace weir
