#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include "core/sql/functions/library.hpp"
#include "core/sql/kernel.hpp"

namespace weir::sql {
namespace {

bool both_integers(Value a, Value b) { return a.is(Type::Integer) && b.is(Type::Integer); }

/// NULL outside the years 0 to 9999, which are all that a stamp can spell.
Value moved(Instant time, double seconds) {
  const double ms = static_cast<double>(epoch_ms(time)) + std::round(seconds * 1000);
  if (ms < -62'167'219'200'000 || ms >= 253'402'300'800'000) return {};
  return Value::time(instant_at(static_cast<std::int64_t>(ms)));
}

/// Sums in which a time, or text that spells one, takes part. Lengths of time are in seconds.
Value sum_with_time(Value a, Value b, int sign) {
  const Value left = to_number(a);
  const Value right = to_number(b);
  if (sign > 0 && !left.is_null()) std::swap(a, b);
  const auto time = to_time(a);
  if (!time) return {};
  if (const Value seconds = sign > 0 && right.is_null() ? left : right; !seconds.is_null()) {
    return moved(*time, sign * seconds.as_double());
  }
  const auto earlier = sign < 0 ? to_time(b) : std::nullopt;
  return earlier ? Value::real(std::chrono::duration<double>(*time - *earlier).count()) : Value();
}

template <int Sign>
Value sum(Value left, Value right) {
  const Value a = to_number(left);
  const Value b = to_number(right);
  if (a.is_null() || b.is_null()) return sum_with_time(left, right, Sign);
  if (both_integers(a, b)) {
    const __int128_t exact = __int128_t{a.as_integer()} + Sign * __int128_t{b.as_integer()};
    if (const auto narrow = static_cast<std::int64_t>(exact); narrow == exact) {
      return Value::integer(narrow);
    }
  }
  return finite(a.as_double() + Sign * b.as_double());
}

Value product(Numeric a, Numeric b) {
  std::int64_t exact = 0;
  if (both_integers(a.value, b.value) &&
      !__builtin_mul_overflow(a.value.as_integer(), b.value.as_integer(), &exact)) {
    return Value::integer(exact);
  }
  return finite(a.value.as_double() * b.value.as_double());
}

Value quotient(Numeric a, Numeric b) {
  return b.value.as_double() == 0 ? Value() : finite(a.value.as_double() / b.value.as_double());
}

Value modulo(Numeric a, Numeric b) {
  if (b.value.as_double() == 0) return {};
  if (!both_integers(a.value, b.value)) {
    return finite(std::fmod(a.value.as_double(), b.value.as_double()));
  }
  // The least integer divided by -1 would trap.
  const std::int64_t divisor = b.value.as_integer();
  return Value::integer(divisor == -1 ? 0 : a.value.as_integer() % divisor);
}

Value negative(Numeric x) { return sum<-1>(Value::integer(0), x.value); }
Value absolute(Numeric x) { return x.value.as_double() < 0 ? negative(x) : x.value; }
Value signum(double x) { return Value::integer(x == 0 ? 0 : std::lround(std::copysign(1, x))); }

template <double (*Round)(double)>
Value to_whole(Numeric x) {
  return x.value.is(Type::Integer) ? x.value : whole_number(Round(x.value.as_real()));
}

/// Halves go away from zero. The point is moved in the number's decimal spelling, because in binary
/// 1.005 lies just below a half and would round down.
Value rounded(Numeric x, std::optional<std::int64_t> digits) {
  const std::int64_t places = std::clamp<std::int64_t>(digits.value_or(0), -400, 400);
  if (places >= 0 && x.value.is(Type::Integer)) return x.value;
  if (places == 0) return to_whole<std::round>(x);
  const auto shifted = [](double number, std::int64_t by) {
    std::array<char, 40> text{};
    char* end = std::to_chars(text.begin(), text.end(), number, std::chars_format::scientific).ptr;
    char* exponent = std::find(text.begin(), end, 'e') + 1;
    const std::int64_t power = to_number(Value::text({exponent, end})).as_integer() + by;
    number = power < 0 ? 0 : number * kInfinity;  // What stands if it is beyond a double's range.
    std::from_chars(text.begin(), std::to_chars(exponent, text.end(), power).ptr, number);
    return number;
  };
  if (!std::isfinite(x.value.as_double())) return {};
  const double scaled = shifted(x.value.as_double(), places);
  if (std::abs(scaled) >= 0x1p53) return x.value;
  const double result = shifted(std::round(scaled), -places) + 0.0;  // Never -0.
  return places < 0 ? whole_number(result) : finite(result);
}

template <double (*Function)(double)>
Value of_double(double x) {
  return finite(Function(x));
}

Value power(double base, double exponent) { return finite(std::pow(base, exponent)); }

/// `log(x)` is to base 10; `log(base, x)` names another.
Value logarithm(double first, std::optional<double> x) {
  if (!x) return finite(std::log10(first));
  return first <= 0 || first == 1 ? Value() : finite(std::log2(*x) / std::log2(first));
}

ExpressionPtr pi(const Site&) { return constant(Value::real(std::numbers::pi)); }

Interval negated(Interval x) { return {-x.high, -x.low}; }

Interval add_ranges(Interval a, Interval b) { return {a.low + b.low, a.high + b.high}; }
Interval subtract_ranges(Interval a, Interval b) { return add_ranges(a, negated(b)); }

/// For an operation that moves one way in each operand, the extremes lie at the corners.
template <typename Operation>
Interval over_corners(Interval a, Interval b, Operation operate) {
  const std::array corners = {operate(a.low, b.low), operate(a.low, b.high), operate(a.high, b.low),
                              operate(a.high, b.high)};
  if (std::ranges::any_of(corners, [](double x) { return std::isnan(x); })) return {};
  return {std::ranges::min(corners), std::ranges::max(corners)};
}

Interval multiply_ranges(Interval a, Interval b) {
  // An unbounded end stands for finite numbers, so zero times it is zero.
  return over_corners(a, b, [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; });
}

Interval divide_ranges(Interval a, Interval b) {
  if (b.contains(0)) return {};
  return over_corners(a, b, [](double x, double y) { return std::isinf(y) ? 0 : x / y; });
}

Interval magnitude(Interval x) {
  return {std::max({x.low, -x.high, 0.0}), std::max(-x.low, x.high)};
}

Interval power_ranges(Interval base, Interval exponent) {
  const bool even = exponent.low == exponent.high && std::fmod(exponent.low, 2) == 0;
  if (even) base = magnitude(base);
  if (base.low < 0 || (base.low == 0 && exponent.low < 0)) return {};
  return over_corners(base, exponent, [](double x, double y) { return std::pow(x, y); });
}

template <Interval (*Combine)(Interval, Interval)>
Bounds binary_bounds(const Doubt& doubt) {
  return doubt.has_exact_null() ? Bounds() : Combine(doubt.range(0), doubt.range(1));
}

template <Interval (*Change)(Interval)>
Bounds unary_bounds(const Doubt& doubt) {
  return Change(doubt.range(0));
}

Bounds logarithm_bounds(const Doubt& doubt) {
  const bool rises = doubt.args.size() == 1 || (doubt.is_exact(0) && doubt.range(0).low > 1);
  return rises ? doubt.at_ends() : Interval();
}

}  // namespace

Functions arithmetic_functions() {
  return {
      {"+", 2, 2, scalar<sum<1>, binary_bounds<add_ranges>>},
      {"-", 2, 2, scalar<sum<-1>, binary_bounds<subtract_ranges>>},
      {"*", 2, 2, scalar<product, binary_bounds<multiply_ranges>>},
      {"/", 2, 2, scalar<quotient, binary_bounds<divide_ranges>>},
      {"%", 2, 2, scalar<modulo>},
      {"mod", 2, 2, scalar<modulo>},
      {"unary -", 1, 1, scalar<negative, unary_bounds<negated>>},
      {"abs", 1, 1, scalar<absolute, unary_bounds<magnitude>>},
      {"sign", 1, 1, scalar<signum, rising>},
      {"round", 1, 2, scalar<rounded, rising_in_first>},
      {"floor", 1, 1, scalar<to_whole<std::floor>, rising>},
      {"ceil", 1, 1, scalar<to_whole<std::ceil>, rising>},
      {"ceiling", 1, 1, scalar<to_whole<std::ceil>, rising>},
      {"trunc", 1, 1, scalar<to_whole<std::trunc>, rising>},
      {"sqrt", 1, 1, scalar<of_double<std::sqrt>, rising>},
      {"exp", 1, 1, scalar<of_double<std::exp>, rising>},
      {"ln", 1, 1, scalar<of_double<std::log>, rising>},
      {"log2", 1, 1, scalar<of_double<std::log2>, rising>},
      {"log10", 1, 1, scalar<of_double<std::log10>, rising>},
      {"log", 1, 2, scalar<logarithm, logarithm_bounds>},
      {"pow", 2, 2, scalar<power, binary_bounds<power_ranges>>},
      {"power", 2, 2, scalar<power, binary_bounds<power_ranges>>},
      {"pi", 0, 0, pi},
  };
}

}  // namespace weir::sql
