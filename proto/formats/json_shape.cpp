#include "proto/formats/json_shape.hpp"

#include <bit>
#include <charconv>
#include <cstdint>
#include <cstring>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "core/base/text.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

/// No integer of this many digits overflows.
constexpr std::ptrdiff_t kMostDigits = 18;

// These two read up to 15 bytes past where they stop, which a line's padding allows.
#ifdef __SSE2__

constexpr std::size_t kBlockBytes = sizeof(__m128i);

__m128i load(const char* at) { return _mm_loadu_si128(reinterpret_cast<const __m128i*>(at)); }

/// The first byte that is a quote, a backslash, a control character or not ASCII.
const char* find_special(const char* at) {
  for (;; at += kBlockBytes) {
    const __m128i block = load(at);
    const unsigned found = _mm_movemask_epi8(_mm_cmpeq_epi8(block, _mm_set1_epi8('"')) |
                                             _mm_cmpeq_epi8(block, _mm_set1_epi8('\\')) |
                                             _mm_cmplt_epi8(block, _mm_set1_epi8(' ')));
    if (found != 0) return at + std::countr_zero(found);
  }
}

bool stands_at(const char* at, std::string_view text) {
  if (text.size() > kBlockBytes) return std::memcmp(at, text.data(), text.size()) == 0;
  const unsigned equal = _mm_movemask_epi8(_mm_cmpeq_epi8(load(at), load(&text.front())));
  return static_cast<std::size_t>(std::countr_one(equal)) >= text.size();
}

#else

const char* find_special(const char* at) {
  while (*at != '"' && *at != '\\' && static_cast<signed char>(*at) >= ' ') ++at;
  return at;
}

bool stands_at(const char* at, std::string_view text) {
  return std::memcmp(at, text.data(), text.size()) == 0;
}

#endif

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
    while (is_digit(*at_)) ++at_;
    if (at_ == point + 1 || at_ - point > 2 * kMostDigits) return false;
    if constexpr (Wanted) {
      double real = 0;
      std::from_chars(first, at_, real);
      out = Value::real(real);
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
