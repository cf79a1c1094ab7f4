#include "core/sql/functions/compare.hpp"

#include <algorithm>

#include "core/record/convert.hpp"
#include "core/record/key.hpp"

namespace weir::sql {
namespace {

constexpr auto kUnordered = std::partial_ordering::unordered;

/// Such an integer is text only because no number type holds it.
bool is_long_integer(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  return text.size() >= 19 && text.front() != '0' && std::ranges::all_of(text, is_digit);
}

std::partial_ordering compare_texts(Value a, Value b) {
  if (is_long_integer(a.as_text()) || is_long_integer(b.as_text())) [[unlikely]] {
    if (!to_number(a).is_null() && !to_number(b).is_null()) return order(a, b);
  }
  return a.as_text() <=> b.as_text();
}

Value number_against(Value value, Value other) {
  const Value number = to_number(value);
  return number.is_null() && value.is(Type::Text) && other.is(Type::Boolean)
             ? to_number(to_boolean(value))
             : number;
}

}  // namespace

std::partial_ordering compare(Value a, Value b) {
  if (a.is_number() && b.is_number()) return order_numbers(a, b);
  if (a.is(Type::Text) && b.is(Type::Text)) return compare_texts(a, b);
  if (a.is(Type::Time) || b.is(Type::Time)) {
    const auto left = to_time(a);
    const auto right = to_time(b);
    return left && right ? *left <=> *right : kUnordered;
  }
  if (a.type() == b.type() && !a.is(Type::Summary)) return order(a, b);
  const Value left = number_against(a, b);
  const Value right = number_against(b, a);
  return left.is_null() || right.is_null() ? kUnordered : order_numbers(left, right);
}

}  // namespace weir::sql
