#include "core/record/key.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "core/base/hash.hpp"
#include "core/record/convert.hpp"

namespace weir {
namespace {

enum class Rank : std::uint8_t { Null, Boolean, Number, Time, Text, List, Object, Summary };

Rank rank_of(Value value) {
  switch (value.type()) {
    case Type::Null: return Rank::Null;
    case Type::Boolean: return Rank::Boolean;
    case Type::Integer:
    case Type::Real: return Rank::Number;
    case Type::Time: return Rank::Time;
    case Type::Text: return Rank::Text;
    case Type::List: return Rank::List;
    case Type::Object: return Rank::Object;
    case Type::Summary: break;
  }
  return Rank::Summary;
}

bool fits_integer(double x) { return x >= -0x1p63 && x < 0x1p63; }

std::weak_ordering order_booleans(bool a, bool b) { return (a ? 1 : 0) <=> (b ? 1 : 0); }

/// NaN, which only a caller's mistake can bring here, comes last so that sorting stays safe.
std::weak_ordering order_reals(double a, double b) {
  if (a < b) return std::weak_ordering::less;
  if (a > b) return std::weak_ordering::greater;
  return order_booleans(std::isnan(a), std::isnan(b));
}

/// Converting the integer would round it above 2^53.
std::weak_ordering order_mixed(std::int64_t a, double b) {
  if (!fits_integer(b)) return order_reals(0, b);
  const auto whole = static_cast<std::int64_t>(b);
  return a != whole ? a <=> whole : order_reals(static_cast<double>(whole), b);
}

Value number_if_spelled(Value value) {
  if (!value.is(Type::Text)) return value;
  const Value number = to_number(value);
  return number.is_null() ? value : number;
}

std::weak_ordering order_as_typed(Value a, Value b) {
  const Rank rank = rank_of(a);
  if (rank != rank_of(b)) return rank <=> rank_of(b);
  switch (rank) {
    case Rank::Boolean: return order_booleans(a.as_boolean(), b.as_boolean());
    case Rank::Number: return order_numbers(a, b);
    case Rank::Time: return a.as_time() <=> b.as_time();
    case Rank::Text: return a.as_text() <=> b.as_text();
    case Rank::List:
    case Rank::Object:
      return std::lexicographical_compare_three_way(a.items().begin(), a.items().end(),
                                                    b.items().begin(), b.items().end(), order);
    default: return std::weak_ordering::equivalent;
  }
}

/// Of two spellings of one double. Going by length puts integers beyond 64 bits in their true
/// order.
std::weak_ordering order_spellings(Value a, Value b) {
  if (!a.is(Type::Text) || !b.is(Type::Text)) return order_as_typed(a, b);
  if (to_number(a).as_double() < 0) std::swap(a, b);
  return std::pair(a.as_text().size(), a.as_text()) <=> std::pair(b.as_text().size(), b.as_text());
}

}  // namespace

Value canonical(Value value) {
  if (value.is(Type::Text)) return typed(value.as_text());
  if (!value.is(Type::Real)) return value;
  const double x = value.as_real();
  if (std::isnan(x)) return {};
  return fits_integer(x) && x == std::trunc(x) ? Value::integer(static_cast<std::int64_t>(x))
                                               : value;
}

std::uint64_t hash_key(Value value, std::uint64_t seed) {
  value = canonical(value);
  if (value.is(Type::Text)) return hash_bytes(value.as_text(), seed);
  std::uint64_t salt = rehash(seed, static_cast<std::uint64_t>(value.type()));
  // Two rounds, so that consecutive numbers under different seeds share no structure.
  const auto hash_bits = [&salt](std::uint64_t bits) { return mix(mix(bits ^ salt) + salt); };
  switch (value.type()) {
    case Type::Boolean: return hash_bits(value.as_boolean() ? 1 : 0);
    case Type::Integer: return hash_bits(value.as_integer());
    case Type::Real: return hash_bits(std::bit_cast<std::uint64_t>(value.as_real()));
    case Type::Time: return hash_bits(epoch_ms(value.as_time()));
    case Type::List:
    case Type::Object:
      for (const Value item : value.items()) salt = rehash(salt, hash_key(item, seed));
      return salt;
    default: return salt;
  }
}

std::weak_ordering order_numbers(Value a, Value b) {
  if (a.is(Type::Integer)) {
    return b.is(Type::Integer) ? a.as_integer() <=> b.as_integer()
                               : order_mixed(a.as_integer(), b.as_real());
  }
  return b.is(Type::Integer) ? 0 <=> order_mixed(b.as_integer(), a.as_real())
                             : order_reals(a.as_real(), b.as_real());
}

std::weak_ordering order(Value a, Value b) {
  if (a.is_number() && b.is_number()) return order_numbers(a, b);
  const Value worth = number_if_spelled(a);
  const auto by_worth = order_as_typed(worth, number_if_spelled(b));
  return by_worth == 0 && worth.is_number() ? order_spellings(canonical(a), canonical(b))
                                            : by_worth;
}

}  // namespace weir
