#include "core/record/convert.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <fmt/core.h>

#include "core/record/decimal.hpp"
#include "core/record/summary.hpp"

namespace weir {
namespace {

template <typename T>
std::optional<T> parse_whole(std::string_view text) {
  T number{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end() ? std::optional(number) : std::nullopt;
}

template <typename T, typename... Format>
void append_number(std::string& out, T number, Format... format) {
  std::array<char, 400> digits;  // The longest double in plain notation has 326.
  out.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number, format...).ptr);
}

/// Of text that is plainly spelled, but has too many digits to be sure of.
Value long_number(std::string_view text, bool is_whole) {
  if (is_whole) {
    const auto integer = parse_whole<std::int64_t>(text);
    return integer ? Value::integer(*integer) : Value::text(text);
  }
  const auto real = parse_whole<double>(text);
  std::string shortest;
  if (real) append_number(shortest, *real, std::chars_format::fixed);
  return shortest == text ? Value::real(*real) : Value::text(text);
}

void append_real(std::string& out, double x) {
  if (!std::isfinite(x)) {
    out += "null";
  } else if (x == 0 || (std::abs(x) >= 1e-6 && std::abs(x) < 1e18)) {
    append_number(out, x, std::chars_format::fixed);
  } else {
    append_number(out, x, std::chars_format::scientific);
  }
}

void append_quoted(std::string& out, std::string_view text) {
  out += '"';
  for (const char c : text) {
    switch (c) {
      case '"': out += "\\\""; break;
      case '\\': out += "\\\\"; break;
      case '\n': out += "\\n"; break;
      case '\r': out += "\\r"; break;
      case '\t': out += "\\t"; break;
      default:
        if (static_cast<unsigned char>(c) < 0x20) {
          out += fmt::format("\\u{:04x}", static_cast<int>(c));
        } else {
          out += c;
        }
    }
  }
  out += '"';
}

void append_items(std::string& out, Value value) {
  const bool object = value.is(Type::Object);
  out += object ? '{' : '[';
  for (std::size_t i = 0; i < value.items().size(); ++i) {
    if (i > 0) out += object && i % 2 == 1 ? ':' : ',';
    append_json(out, value.items()[i]);
  }
  out += object ? '}' : ']';
}

}  // namespace

Value detail::typed_slowly(std::string_view text) {
  const Value as_text = Value::text(text);
  const bool is_negative = text.front() == '-';
  const char* first = text.begin() + (is_negative ? 1 : 0);
  const char* at = first;
  std::uint64_t digits = 0;
  const auto read_digits = [&] {
    for (; at != text.end() && is_digit(*at); ++at) digits = digits * 10 + (*at - '0');
  };
  read_digits();
  const char* point = at;
  if (point == first || (point - first > 1 && *first == '0')) return as_text;
  if (point != text.end()) {
    if (*at++ != '.') return as_text;
    read_digits();
    if (at != text.end() || text.back() == '0' || text.back() == '.') return as_text;
  }
  if (at - first > kSafeDigits) return long_number(text, point == at);
  if (point != at) {
    const double real = decimal(digits, at - point - 1);
    return Value::real(is_negative ? -real : real);
  }
  const auto integer = static_cast<std::int64_t>(digits);
  return is_negative && integer == 0 ? as_text : Value::integer(is_negative ? -integer : integer);
}

Value detail::number_in(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  if (const auto integer = parse_whole<std::int64_t>(text)) return Value::integer(*integer);
  const auto real = parse_whole<double>(text);
  return real && std::isfinite(*real) ? Value::real(*real) : Value();
}

Value detail::truth_of(Value value) {
  if (value.is(Type::List)) return Value::boolean(!value.items().empty());
  if (value.is(Type::Text)) {
    if (equal_ignoring_case(value.as_text(), "true")) return Value::boolean(true);
    if (equal_ignoring_case(value.as_text(), "false")) return Value::boolean(false);
  }
  const Value number = to_number(value);
  return number.is_null() ? number : Value::boolean(number.as_double() != 0);
}

std::optional<Instant> to_time(Value value) {
  switch (value.type()) {
    case Type::Time: return value.as_time();
    case Type::Text: return parse_time(value.as_text());
    case Type::Integer: return time_from_epoch(value.as_integer());
    case Type::Real: return time_from_epoch(value.as_real());
    default: return std::nullopt;
  }
}

std::string to_text(Value value) {
  if (value.is(Type::Text)) return std::string(value.as_text());
  if (value.is(Type::Time)) return format_time(value.as_time());
  std::string text;
  append_json(text, value);
  return text;
}

void append_json(std::string& out, Value value) {
  switch (value.type()) {
    case Type::Null: out += "null"; break;
    case Type::Boolean: out += value.as_boolean() ? "true" : "false"; break;
    case Type::Integer: append_number(out, value.as_integer()); break;
    case Type::Real: append_real(out, value.as_real()); break;
    case Type::Text: append_quoted(out, value.as_text()); break;
    case Type::Time: append_quoted(out, format_time(value.as_time())); break;
    case Type::List:
    case Type::Object: append_items(out, value); break;
    case Type::Summary:
      out += "{\"total\":";
      append_real(out, value.as_summary().total());
      out += '}';
      break;
  }
}

std::string_view name_of(Type type) {
  static constexpr std::array<std::string_view, 9> kNames = {
      "null", "boolean", "integer", "double", "text", "list", "time", "object", "summary"};
  return kNames.at(static_cast<std::size_t>(type));
}

}  // namespace weir
