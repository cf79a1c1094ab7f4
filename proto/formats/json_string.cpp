#include "proto/formats/json_string.hpp"

#include <charconv>
#include <cstdint>
#include <optional>

#include "proto/formats/words.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

std::optional<std::uint32_t> take_code(std::string_view& text, std::size_t count, int base = 16) {
  const std::string_view digits = text.substr(0, count);
  text.remove_prefix(digits.size());
  std::uint32_t code = 0;
  const bool is_whole =
      std::from_chars(digits.begin(), digits.end(), code, base).ptr == digits.end();
  return is_whole && digits.size() == count ? std::optional(code) : std::nullopt;
}

/// Takes what follows a backslash from the front of `text`.
std::optional<char16_t> take_escape(std::string_view& text) {
  constexpr std::string_view kLetters = "\"\\/bfnrt";
  constexpr std::string_view kMeanings = "\"\\/\b\f\n\r\t";
  if (text.empty()) return std::nullopt;
  if (const std::size_t index = kLetters.find(text.front()); index != std::string_view::npos) {
    text.remove_prefix(1);
    return kMeanings[index];
  }
  if (!skip_prefix(text, "u")) return std::nullopt;
  const auto unit = take_code(text, 4);
  return unit ? std::optional(static_cast<char16_t>(*unit)) : std::nullopt;
}

/// Takes an escape that Go has and JSON lacks, less its backslash.
bool append_go_escape(std::string& out, std::string_view& text) {
  constexpr std::uint32_t kLastCharacter = 0x10ffff;
  if (skip_prefix(text, "U")) {
    const auto code = take_code(text, 8);
    const bool is_character = code && *code <= kLastCharacter && (*code < 0xd800 || *code > 0xdfff);
    append_utf8(out, is_character ? *code : kReplacementCharacter);
    return code.has_value();
  }
  std::optional<std::uint32_t> byte;
  if (skip_prefix(text, "a")) {
    byte = '\a';
  } else if (skip_prefix(text, "v")) {
    byte = '\v';
  } else {
    byte = skip_prefix(text, "x") ? take_code(text, 2) : take_code(text, 3, 8);
  }
  if (byte) out += static_cast<char>(*byte);
  return byte.has_value();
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

bool append_go_unescaped(std::string& out, std::string_view escaped) {
  constexpr std::string_view kGoOnly = "avxU0123";
  for (std::size_t at = escaped.find('\\');
       at != std::string_view::npos && at + 1 < escaped.size();) {
    if (kGoOnly.find(escaped[at + 1]) == std::string_view::npos) {
      at = escaped.find('\\', at + 2);
      continue;
    }
    if (!append_unescaped(out, escaped.substr(0, at))) return false;
    escaped.remove_prefix(at + 1);
    if (!append_go_escape(out, escaped)) return false;
    at = escaped.find('\\');
  }
  return append_unescaped(out, escaped);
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
