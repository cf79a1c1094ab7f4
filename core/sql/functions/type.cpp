#include <chrono>
#include <cmath>

#include "core/sql/functions/library.hpp"
#include "core/sql/kernel.hpp"

namespace weir::sql {
namespace {

/// A time counts as its seconds since 1970.
Value as_number(Value value) {
  if (!value.is(Type::Time)) return to_number(value);
  return Value::real(static_cast<double>(epoch_ms(value.as_time())) / 1000);
}

Value as_integer(Value value) {
  Value number = as_number(value);
  if (number.is(Type::Real)) number = whole_number(std::trunc(number.as_real()));
  return number.is(Type::Integer) ? number : Value();
}

Value as_double(Value value) {
  const Value number = as_number(value);
  return number.is_null() ? number : finite(number.as_double());
}

Value as_text(std::string_view text) { return Value::text(text); }
Value as_timestamp(Instant time) { return Value::time(time); }
Value as_date(Instant time) { return Value::time(std::chrono::floor<std::chrono::days>(time)); }

ExpressionPtr cast(const Site& site) {
  const std::string type = site.constant_text(1, "a type");
  if (type == "integer") return scalar<as_integer, rising>(site);
  if (type == "double") return scalar<as_double, rising>(site);
  if (type == "boolean") return site.call("not", {site.call("not", {site.args[0]})});
  if (type == "timestamp") return scalar<as_timestamp>(site);
  return type == "date" ? scalar<as_date>(site) : scalar<as_text>(site);
}

Value type_of(Value value) { return Value::text(name_of(value.type())); }

}  // namespace

Functions type_functions() {
  return {
      {"cast", 2, 2, cast},
      {"to_timestamp", 1, 1, scalar<as_timestamp>},
      {"date", 1, 1, scalar<as_date>},
      {"typeof", 1, 1, scalar<type_of>},
  };
}

}  // namespace weir::sql
