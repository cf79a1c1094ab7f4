#include "core/base/text.hpp"

#include <algorithm>

#include "core/base/unicode.hpp"
#include "core/sql/functions/library.hpp"
#include "core/sql/functions/text_writer.hpp"
#include "core/sql/kernel.hpp"

namespace weir::sql {
namespace {

using std::string_view;

constexpr std::size_t kNone = string_view::npos;

std::int64_t characters(string_view text) {
  return static_cast<std::int64_t>(count_characters(text));
}

/// No text is this long, and sums of such numbers cannot overflow.
std::int64_t within_reach(std::int64_t n) { return std::clamp(n, -(1L << 40), 1L << 40); }

/// The characters from `first` up to `end`, counted from zero.
Value slice(string_view text, std::int64_t first, std::int64_t end) {
  first = std::max<std::int64_t>(first, 0);
  text.remove_prefix(character_offset(text, first));
  return Value::text(
      text.substr(0, character_offset(text, std::max<std::int64_t>(end - first, 0))));
}

Value length(Arena& arena, Value value) {
  if (value.is_null()) return {};
  return Value::integer(value.is(Type::List) ? std::ssize(value.items())
                                             : characters(text_of(value, arena)));
}

Value octet_length(string_view text) { return Value::integer(std::ssize(text)); }

template <void (*Change)(std::span<char>)>
Value with_case(Arena& arena, string_view text) {
  const std::span<char> copy(arena.allocate(text.size()), text.size());
  std::ranges::copy(text, copy.begin());
  Change(copy);
  return Value::text({copy.data(), copy.size()});
}

/// A negative start counts from the end, and a negative length reaches backwards.
Value substring(string_view text, std::int64_t start, std::optional<std::int64_t> count) {
  const std::int64_t first = within_reach(start) + (start < 0 ? characters(text) : -1);
  const std::int64_t end = count ? first + within_reach(*count) : std::ssize(text);
  return slice(text, count ? std::min(first, end) : first, std::max(first, end));
}

/// For these two, a negative count means all but that many.
Value left(string_view text, std::int64_t count) {
  return slice(text, 0, within_reach(count) + (count < 0 ? characters(text) : 0));
}

Value right(string_view text, std::int64_t count) {
  return slice(text, (count < 0 ? 0 : characters(text)) - within_reach(count), std::ssize(text));
}

template <bool Left, bool Right>
Value trimmed(string_view text, std::optional<string_view> unwanted) {
  const auto goes = [set = unwanted.value_or(" ")](string_view c) { return set.find(c) != kNone; };
  while (Left && !text.empty() && goes(first_character(text))) {
    text.remove_prefix(first_character(text).size());
  }
  while (Right && !text.empty()) {
    std::size_t last = text.size() - 1;
    while (last > 0 && !starts_character(text[last])) --last;
    if (!goes(text.substr(last))) break;
    text = text.substr(0, last);
  }
  return Value::text(text);
}

template <bool Left>
Value padded(Arena& arena, string_view text, std::int64_t width, std::optional<string_view> fill) {
  const string_view pad = fill.value_or(" ");
  const std::int64_t missing = within_reach(width) - characters(text);
  if (missing <= 0 || pad.empty()) return slice(text, 0, within_reach(width));
  if (missing > static_cast<std::int64_t>(kLongestText)) return {};
  const std::int64_t per_pad = characters(pad);
  return write_text(arena, [&](TextWriter& out) {
    if (!Left) out.append(text);
    for (std::int64_t i = 0; i < missing / per_pad; ++i) out.append(pad);
    out.append(slice(pad, 0, missing % per_pad).as_text());
    if (Left) out.append(text);
  });
}

Value replaced(Arena& arena, string_view text, string_view from, string_view to) {
  if (from.empty() || text.find(from) == kNone) return Value::text(text);
  return write_text(arena, [&](TextWriter& out) {
    string_view rest = text;
    for (std::size_t at = rest.find(from); at != kNone; at = rest.find(from)) {
      out.append(rest.substr(0, at)).append(to);
      rest.remove_prefix(at + from.size());
    }
    out.append(rest);
  });
}

Value reversed(Arena& arena, string_view text) {
  char* start = arena.allocate(text.size());
  for (string_view rest = text; !rest.empty();) {
    const string_view character = first_character(rest);
    rest.remove_prefix(character.size());
    std::ranges::copy(character, start + rest.size());
  }
  return Value::text({start, text.size()});
}

Value joined(Arena& arena, string_view a, string_view b) {
  return write_text(arena, [&](TextWriter& out) { out.append(a).append(b); });
}

Value concat_with(Arena& arena, string_view separator, Rest parts) {
  return join_present(arena, parts, separator);
}

Value concat(Arena& arena, Rest parts) { return join_present(arena, parts, ""); }

Value position(string_view text, string_view part) {
  const std::size_t at = text.find(part);
  return Value::integer(at == kNone ? 0 : characters(text.substr(0, at)) + 1);
}

Value starts_with(string_view text, string_view s) { return Value::boolean(text.starts_with(s)); }
Value ends_with(string_view text, string_view s) { return Value::boolean(text.ends_with(s)); }

/// Takes the next part off the front; there is none left once `rest` is nothing.
string_view next_part(std::optional<string_view>& rest, string_view separator) {
  const string_view text = *rest;
  const std::size_t at = separator.empty() ? kNone : text.find(separator);
  rest = at == kNone ? std::nullopt : std::optional(text.substr(at + separator.size()));
  return text.substr(0, at);
}

std::int64_t count_parts(string_view text, string_view separator) {
  std::int64_t count = 0;
  for (std::optional rest = text; rest; ++count) next_part(rest, separator);
  return count;
}

Value split(Arena& arena, string_view text, string_view separator) {
  const std::span<Value> parts = arena.values(count_parts(text, separator));
  for (std::optional rest = text; Value & part : parts)
    part = Value::text(next_part(rest, separator));
  return Value::list(parts);
}

Value split_part(string_view text, string_view separator, std::int64_t index) {
  if (index < 0) index += count_parts(text, separator) + 1;
  for (std::optional rest = text; rest && index > 0;) {
    const string_view part = next_part(rest, separator);
    if (--index == 0) return Value::text(part);
  }
  return Value::text("");
}

}  // namespace

Functions text_functions() {
  return {
      {"||", 2, 2, scalar<joined>},
      {"concat", 1, kAnyNumber, scalar<concat>},
      {"concat_ws", 2, kAnyNumber, scalar<concat_with>},
      {"length", 1, 1, scalar<length>},
      {"octet_length", 1, 1, scalar<octet_length>},
      {"lower", 1, 1, scalar<with_case<make_lower_case>>},
      {"upper", 1, 1, scalar<with_case<make_upper_case>>},
      {"substr", 2, 3, scalar<substring>},
      {"substring", 2, 3, scalar<substring>},
      {"left", 2, 2, scalar<left>},
      {"right", 2, 2, scalar<right>},
      {"trim", 1, 2, scalar<trimmed<true, true>>},
      {"ltrim", 1, 2, scalar<trimmed<true, false>>},
      {"rtrim", 1, 2, scalar<trimmed<false, true>>},
      {"lpad", 2, 3, scalar<padded<true>>},
      {"rpad", 2, 3, scalar<padded<false>>},
      {"replace", 3, 3, scalar<replaced>},
      {"reverse", 1, 1, scalar<reversed>},
      {"instr", 2, 2, scalar<position>},
      {"strpos", 2, 2, scalar<position>},
      {"starts_with", 2, 2, scalar<starts_with>},
      {"ends_with", 2, 2, scalar<ends_with>},
      {"split", 2, 2, scalar<split>},
      {"split_part", 3, 3, scalar<split_part>},
  };
}

}  // namespace weir::sql
