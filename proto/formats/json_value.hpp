#pragma once

#include <array>
#include <bit>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "core/base/text.hpp"
#include "core/record/decimal.hpp"
#include "core/record/value.hpp"
#include "proto/formats/padded.hpp"
#include "proto/framing/encoding.hpp"

// Each of these reads from part of a padded line, whose newline stops it. It gives the end of what
// it has read, or null if that is not what stands there.

namespace weir::proto {

/// Appends any digits to `number`, which wraps around.
[[gnu::always_inline]] inline const char* read_digits(const char* at, std::uint64_t& number) {
  static constexpr std::array<std::uint32_t, 8> kScales = {1,      10,      100,       1000,
                                                           10'000, 100'000, 1'000'000, 10'000'000};
  constexpr std::uint64_t kOnes = 0x0101010101010101;
  std::uint64_t word = 0;
  std::memcpy(&word, at, sizeof word);
  word ^= '0' * kOnes;
  const std::uint64_t others = ((word + 0x76 * kOnes) | word) & 0x80 * kOnes;
  if (others == 0) [[unlikely]] {
    for (; is_digit(*at); ++at) number = number * 10 + (*at - '0');
    return at;
  }
  // Up to seven at once, since a loop would mispredict its end (Lemire, "Number Parsing at a
  // Gigabyte per Second", 2021).
  const unsigned count = static_cast<unsigned>(std::countr_zero(others)) / 8;
  word = word << 8U << (56 - 8 * count);
  word = (word * 2561) >> 8U & 0x00ff00ff00ff00ff;
  word = (word * 6553601) >> 16U & 0x0000ffff0000ffff;
  number = number * kScales[count] + ((word * 42949672960001) >> 32U);
  return at + count;
}

/// UTF-8 text, up to the first byte that is below `Least` or is one of `Stops`.
template <char Least, char... Stops>
[[gnu::always_inline]] inline const char* read_text(const char* first) {
  const char* last = find_stop<Least, Stops...>(first);
  if (static_cast<signed char>(*last) >= 0) [[likely]]
    return last;
  while (static_cast<signed char>(*last) < 0) last = find_stop<Least, Stops...>(last + 1);
  return is_utf8({first, last}) ? last : nullptr;
}

/// Text between quotes, with no escapes. `at` is at the first quote.
[[gnu::always_inline]] inline const char* read_quoted(const char* at, std::string_view& text) {
  const char* last = read_text<' ', '"', '\\'>(at + 1);
  if (last == nullptr || *last != '"') [[unlikely]]
    return nullptr;
  text = {at + 1, last};
  return last + 1;
}

/// A short JSON number. An exponent is left unread.
template <bool Wanted>
[[gnu::always_inline]] inline const char* read_json_number(const char* first, Value& out) {
  constexpr std::ptrdiff_t kMostDigits = 18;  // No integer of this many overflows.
  const bool is_negative = *first == '-';
  const char* digits = first + (is_negative ? 1 : 0);
  std::uint64_t whole = 0;
  const char* point = read_digits(digits, whole);
  if (point == digits || point - digits > kMostDigits || (*digits == '0' && point - digits > 1))
      [[unlikely]] {
    return nullptr;
  }
  if (*point != '.') {
    if (Wanted) out = Value::integer(static_cast<std::int64_t>(is_negative ? 0 - whole : whole));
    return point;
  }
  const char* last = read_digits(point + 1, whole);
  if (last == point + 1 || last - point > 2 * kMostDigits) [[unlikely]]
    return nullptr;
  if (!Wanted) return last;
  if (last - digits <= kSafeDigits) [[likely]] {
    const double real = decimal(whole, last - point - 1);
    out = Value::real(is_negative ? -real : real);
  } else {
    double real = 0;
    std::from_chars(first, last, real);
    out = Value::real(real);
  }
  return last;
}

/// A simple JSON value: text with no escapes, a short plain number, true, false or null. It is
/// always checked, but need not be given unless it is `Wanted`.
template <bool Wanted>
[[gnu::always_inline]] inline const char* read_json_value(const char* at, Value& out) {
  if (*at == '"') {
    std::string_view text;
    at = read_quoted(at, text);
    if (Wanted) out = Value::text(text);
    return at;
  }
  if (*at <= '9') return read_json_number<Wanted>(at, out);
  const std::string_view truth = *at == 't' ? "true" : "false";
  const std::string_view word = *at == 'n' ? "null" : truth;
  out = *at == 'n' ? Value() : Value::boolean(*at == 't');
  return std::string_view(at, word.size()) == word ? at + word.size() : nullptr;
}

}  // namespace weir::proto
