#include "proto/formats/json_shape.hpp"

#include <charconv>
#include <cstdint>

#include "core/base/text.hpp"
#include "core/record/decimal.hpp"
#include "proto/formats/padded.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

/// No integer of this many digits overflows.
constexpr std::ptrdiff_t kMostDigits = 18;

/// Steps along a line. The newline in its padding stops every loop.
class Cursor {
 public:
  explicit Cursor(std::string_view text) : at_(text.begin()), end_(text.end()) {}

  std::string_view rest() const { return {at_, end_}; }

  /// `text` must be part of a padded line.
  bool take(std::string_view text) {
    if (text.size() > rest().size() || !stands_at(at_, text)) return false;
    at_ += text.size();
    return true;
  }

  /// Checks a simple value and, if it is `Wanted`, gives it.
  template <bool Wanted>
  [[gnu::always_inline]] bool take_value(Value& out) {
    switch (*at_) {
      case '"': return take_text(out);
      case 't': out = Value::boolean(true); return take_word("true");
      case 'f': out = Value::boolean(false); return take_word("false");
      case 'n': out = {}; return take_word("null");
      default: return take_number<Wanted>(out);
    }
  }

 private:
  bool take_word(std::string_view word) {
    if (!rest().starts_with(word)) return false;
    at_ += word.size();
    return true;
  }

  [[gnu::always_inline]] bool take_text(Value& out) {
    const char* first = at_ + 1;
    const char* last = find_special(first);
    if (*last != '"') [[unlikely]] {
      while (static_cast<signed char>(*last) < 0) last = find_special(last + 1);
      if (*last != '"' || !is_utf8({first, last})) return false;
    }
    out = Value::text({first, last});
    at_ = last + 1;
    return true;
  }

  template <bool Wanted>
  [[gnu::always_inline]] bool take_number(Value& out) {
    const char* first = at_;
    if (*at_ == '-') ++at_;
    const char* digits = at_;
    std::uint64_t whole = 0;
    for (; is_digit(*at_); ++at_) whole = whole * 10 + (*at_ - '0');
    if (at_ == digits || at_ - digits > kMostDigits || (*digits == '0' && at_ - digits > 1)) {
      return false;
    }
    if (*at_ != '.') {
      out = Value::integer(static_cast<std::int64_t>(first == digits ? whole : 0 - whole));
      return true;
    }
    const char* point = at_++;
    for (; is_digit(*at_); ++at_) whole = whole * 10 + (*at_ - '0');
    if (at_ == point + 1 || at_ - point > 2 * kMostDigits) return false;
    if constexpr (Wanted) {
      double real = 0;
      if (at_ - digits <= kSafeDigits) {
        real = decimal(whole, at_ - point - 1);
      } else {
        std::from_chars(digits, at_, real);
      }
      out = Value::real(first == digits ? real : -real);
    }
    return true;
  }

  const char* at_;
  const char* end_;
};

/// Where in valid JSON the next member's value that is not an object starts.
std::optional<std::size_t> find_value(std::string_view json) {
  bool in_key = false;
  for (std::size_t at = 0; at < json.size(); ++at) {
    if (json[at] == '\\') {
      ++at;
    } else if (json[at] == '"') {
      in_key = !in_key;
    } else if (json[at] == ':' && !in_key) {
      while (is_space(json[at + 1])) ++at;
      if (json[at + 1] != '{') return at + 1;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<JsonShape> JsonShape::of(std::string_view line) {
  JsonShape shape;
  while (const auto start = find_value(line)) {
    shape.steps_.push_back({line.substr(0, *start)});
    Cursor cursor(line.substr(*start));
    if (Value value; !cursor.take_value<false>(value)) return std::nullopt;
    line = cursor.rest();
    // An exponent is part of its number, and so not of the shape.
    if (to_lower(line.front()) == 'e') return std::nullopt;
  }
  shape.tail_ = line;
  return shape;
}

bool JsonShape::read(std::string_view line, std::span<Value> values) const {
  Cursor cursor(line);
  Value* next = values.data();
  for (const Step& step : steps_) {
    Value skipped;
    if (!cursor.take(step.lead) ||
        !(step.wanted ? cursor.take_value<true>(*next++) : cursor.take_value<false>(skipped))) {
      return false;
    }
  }
  return cursor.take(tail_) && cursor.rest().empty();
}

}  // namespace weir::proto
