#include "core/operators/aggregates/cells.hpp"

#include <algorithm>
#include <cmath>

#include "core/record/packing.hpp"

namespace weir {

Value number(double x) {
  if (!std::isfinite(x)) return {};
  const bool whole = std::abs(x) <= 0x1p53 && x == std::trunc(x);
  return whole ? Value::integer(static_cast<std::int64_t>(x)) : Value::real(x);
}

Cell cell_of(Estimate estimate) {
  return {number(estimate.value), estimate.is_exact() ? Bounds() : estimate.bounds()};
}

Estimate as_count(Estimate estimate, const Reading& reading) {
  estimate.high += reading.missed;
  if (reading.decayed) return estimate;
  return {std::round(estimate.value), std::floor(estimate.low), std::ceil(estimate.high)};
}

Cell unless_missed(Cell cell, const Reading& reading) {
  if (reading.missed > 0) cell.bounds = Interval{};
  return cell;
}

Value key_from(std::string_view packed, Arena& arena) {
  std::string_view bytes = arena.copy(packed);
  return unpack(bytes, arena);
}

Value list_of(std::span<const Value> items, Arena& arena) {
  const std::span<Value> copy = arena.values(items.size());
  std::ranges::copy(items, copy.begin());
  return Value::list(copy);
}

Value object_of(std::initializer_list<std::pair<std::string_view, Value>> members, Arena& arena) {
  const std::span<Value> flat = arena.values(2 * members.size());
  auto next = flat.begin();
  for (const auto& [name, value] : members) {
    *next++ = Value::text(name);
    *next++ = value;
  }
  return Value::object(flat);
}

Value ranked(Value key, Estimate count, Arena& arena) {
  return object_of({{"value", key},
                    {"count", number(count.value)},
                    {"low", number(count.low)},
                    {"high", number(count.high)}},
                   arena);
}

}  // namespace weir
