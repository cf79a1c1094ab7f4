#include "core/sql/kernel.hpp"

namespace weir::sql::detail {

bool Argument::read(double& out) const {
  const Value number = to_number(rest[0]);
  if (number.is_null()) return false;
  out = number.as_double();
  return true;
}

bool Argument::read(std::int64_t& out) const {
  Value number = to_number(rest[0]);
  if (number.is(Type::Real)) number = whole_number(std::trunc(number.as_real()));
  if (!number.is(Type::Integer)) return false;
  out = number.as_integer();
  return true;
}

bool Argument::read(Instant& out) const {
  const auto time = to_time(rest[0]);
  out = time.value_or(Instant());
  return time.has_value();
}

bool Argument::read(List& out) const {
  if (!rest[0].is(Type::List)) return false;
  out = rest[0].items();
  return true;
}

}  // namespace weir::sql::detail
