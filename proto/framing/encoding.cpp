#include "proto/framing/encoding.hpp"

#include <array>
#include <utility>

#include <simdjson.h>

namespace weir::proto {
namespace {

/// Bytes 0x80 to 0x9f; the rest are as in Latin-1, and so are the five that are unassigned.
constexpr std::array<char16_t, 32> kWindows1252 = {
    0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
    0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};

std::size_t sequence_length(std::uint8_t lead) {
  if (lead < 0x80) return 1;
  if (lead < 0xe0) return 2;
  return lead < 0xf0 ? 3 : 4;
}

}  // namespace

bool is_utf8(std::string_view bytes) { return simdjson::validate_utf8(bytes); }

std::string to_utf8(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty()) {
    const auto lead = static_cast<std::uint8_t>(bytes.front());
    const std::string_view sequence = bytes.substr(0, sequence_length(lead));
    if (lead < 0x80 || is_utf8(sequence)) {
      text += sequence;
      bytes.remove_prefix(sequence.size());
    } else {
      append_utf8(text, lead < 0xa0 ? kWindows1252[lead - 0x80] : lead);
      bytes.remove_prefix(1);
    }
  }
  return text;
}

std::string with_plain_newlines(std::string_view text) {
  std::string plain;
  for (const char c : text) {
    if (c == '\n' && plain.ends_with('\r')) plain.pop_back();
    plain += c;
  }
  return plain;
}

void append_utf8(std::string& out, char32_t character) {
  if (character < 0x80) {
    out += static_cast<char>(character);
    return;
  }
  unsigned following = 1;
  if (character >= 0x800) following = character < 0x10000 ? 2 : 3;
  out += static_cast<char>((0xff80U >> following) | (character >> (6 * following)));
  while (following-- > 0)
    out += static_cast<char>(0x80U | ((character >> (6 * following)) & 0x3fU));
}

void Utf16Joiner::add(std::string& out, char16_t unit) {
  const bool is_high = (unit & 0xfc00U) == 0xd800;
  const bool is_low = (unit & 0xfc00U) == 0xdc00;
  if (is_low && high_ != 0) {
    append_utf8(out, 0x10000 + ((std::exchange(high_, 0) & 0x3ffU) << 10U) + (unit & 0x3ffU));
    return;
  }
  end(out);
  if (is_high) {
    high_ = unit;
  } else {
    append_utf8(out, is_low ? kReplacementCharacter : unit);
  }
}

void Utf16Joiner::end(std::string& out) {
  if (std::exchange(high_, 0) != 0) append_utf8(out, kReplacementCharacter);
}

}  // namespace weir::proto
