#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/base/text.hpp"
#include "core/record/value.hpp"

namespace weir {

namespace detail {
Value typed_slowly(std::string_view text);
Value number_in(std::string_view text);
Value truth_of(Value value);
}  // namespace detail

/// A word from a text format: a number if it is that number's shortest plain spelling, otherwise
/// text. So "7" and "-1.5" are numbers, while "007", "1.10" and "1e5" are not.
inline Value typed(std::string_view text) {
  const bool may_be_number = !text.empty() && (is_digit(text.front()) || text.front() == '-');
  return may_be_number ? detail::typed_slowly(text) : Value::text(text);
}

/// The number that a value is or, in any spelling, spells; otherwise NULL. Booleans are 0 and 1.
inline Value to_number(Value value) {
  if (value.is_number()) return value;
  if (value.is(Type::Text)) return detail::number_in(value.as_text());
  return value.is(Type::Boolean) ? Value::integer(value.as_boolean() ? 1 : 0) : Value();
}

/// The truth of a boolean, of the text "true" or "false", of a number, or of a list, which is true
/// unless it is empty; otherwise NULL.
inline Value to_boolean(Value value) {
  return value.is(Type::Boolean) ? value : detail::truth_of(value);
}

/// The time that a value is, spells or counts from 1970.
std::optional<Instant> to_time(Value value);

/// Text as it is, a time in ISO 8601, and anything else as JSON.
std::string to_text(Value value);

/// Appends JSON. Infinities become null, and a summary becomes `{"total": n}`.
void append_json(std::string& out, Value value);

/// "null", "boolean", "integer", "double", "text", "list" and so on.
std::string_view name_of(Type type);

}  // namespace weir
