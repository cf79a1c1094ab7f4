#include "proto/formats/json_string.hpp"

#include <charconv>
#include <cstdint>
#include <optional>

#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

/// Takes what follows a backslash from the front of `text`.
std::optional<char16_t> take_escape(std::string_view& text) {
  constexpr std::string_view kLetters = "\"\\/bfnrt";
  constexpr std::string_view kMeanings = "\"\\/\b\f\n\r\t";
  if (text.empty()) return std::nullopt;
  if (const std::size_t index = kLetters.find(text.front()); index != std::string_view::npos) {
    text.remove_prefix(1);
    return kMeanings[index];
  }
  if (text.front() != 'u' || text.size() < 5) return std::nullopt;
  const std::string_view digits = text.substr(1, 4);
  text.remove_prefix(5);
  std::uint16_t unit = 0;
  if (std::from_chars(digits.begin(), digits.end(), unit, 16).ptr != digits.end())
    return std::nullopt;
  return unit;
}

}  // namespace

bool append_unescaped(std::string& out, std::string_view escaped) {
  Utf16Joiner joiner;
  while (!escaped.empty()) {
    if (escaped.front() == '\\') {
      escaped.remove_prefix(1);
      const auto unit = take_escape(escaped);
      if (!unit) return false;
      joiner.add(out, *unit);
    } else {
      const std::string_view plain = escaped.substr(0, escaped.find('\\'));
      escaped.remove_prefix(plain.size());
      joiner.end(out);
      out += plain;
    }
  }
  joiner.end(out);
  return true;
}

void append_unescaped_only(std::string& out, std::string_view escaped,
                           std::string_view characters) {
  for (std::size_t at = 0; at < escaped.size(); ++at) {
    const bool is_escape = escaped[at] == '\\' && at + 1 < escaped.size() &&
                           characters.find(escaped[at + 1]) != std::string_view::npos;
    out += escaped[is_escape ? ++at : at];
  }
}

}  // namespace weir::proto
