#pragma once

#include <compare>

#include "core/record/value.hpp"

namespace weir::sql {

/// As the comparison operators see two values, neither of them NULL. Text is read as a number, a
/// time or a boolean when the other value is one. Values that still differ in kind are unordered.
std::partial_ordering compare(Value a, Value b);

inline bool equal(Value a, Value b) {
  if (a.is(Type::Text) && b.is(Type::Text)) return a.as_text() == b.as_text();
  if (a.is(Type::Integer) && b.is(Type::Integer)) return a.as_integer() == b.as_integer();
  return compare(a, b) == 0;
}

}  // namespace weir::sql
