#include "core/base/unicode.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "core/base/text.hpp"

namespace weir {
namespace {

/// Every `step`th code point from `first` to `last` is a capital, `offset` below its small letter.
struct Capitals {
  int first;
  int last;
  int offset;
  int step = 1;

  bool has(int code) const { return code >= first && code <= last && (code - first) % step == 0; }
};

constexpr std::array<Capitals, 20> kCapitals = {{
    {0xc0, 0xd6, 32},     {0xd8, 0xde, 32},     {0x100, 0x12e, 1, 2}, {0x132, 0x136, 1, 2},
    {0x139, 0x147, 1, 2}, {0x14a, 0x176, 1, 2}, {0x178, 0x178, -121}, {0x179, 0x17d, 1, 2},
    {0x218, 0x21e, 1, 2}, {0x386, 0x386, 38},   {0x388, 0x38a, 37},   {0x38c, 0x38c, 64},
    {0x38e, 0x38f, 63},   {0x391, 0x3a1, 32},   {0x3a3, 0x3ab, 32},   {0x3a3, 0x3a3, 31},
    {0x400, 0x40f, 80},   {0x410, 0x42f, 32},   {0x460, 0x480, 1, 2}, {0x48a, 0x4be, 1, 2},
}};

int lower(int code) {
  if (code < 0x80) return to_lower(static_cast<char>(code));
  const auto* found = std::ranges::find_if(kCapitals, [&](const auto& c) { return c.has(code); });
  return found == kCapitals.end() ? code : code + found->offset;
}

int upper(int code) {
  if (code < 0x80) return code >= 'a' && code <= 'z' ? code - 32 : code;
  const auto* found =
      std::ranges::find_if(kCapitals, [&](const auto& c) { return c.has(code - c.offset); });
  return found == kCapitals.end() ? code : code - found->offset;
}

template <int (*Change)(int)>
void change_case(std::span<char> utf8) {
  for (std::size_t i = 0; i < utf8.size(); ++i) {
    const int byte = static_cast<std::uint8_t>(utf8[i]);
    if (byte < 0x80) {
      utf8[i] = static_cast<char>(Change(byte));
    } else if ((byte & 0xe0) == 0xc0 && i + 1 < utf8.size()) {
      const int code = Change((byte & 0x1f) << 6 | (utf8[i + 1] & 0x3f));
      utf8[i] = static_cast<char>(0xc0 | code >> 6);
      utf8[++i] = static_cast<char>(0x80 | (code & 0x3f));
    }
  }
}

}  // namespace

bool is_utf8(std::string_view bytes) {
  static constexpr std::array<std::uint32_t, 5> kSmallestOfSize = {0, 0, 0x80, 0x800, 0x10000};
  for (std::size_t i = 0; i < bytes.size();) {
    const auto lead = static_cast<std::uint8_t>(bytes[i++]);
    const auto size = static_cast<std::size_t>(std::countl_one(lead));
    if (size == 0) continue;
    if (size == 1 || size > 4 || size - 1 > bytes.size() - i) return false;
    std::uint32_t code = lead & (0x7fU >> size);
    for (const std::size_t end = i + size - 1; i < end; ++i) {
      if (starts_character(bytes[i])) return false;
      code = code << 6U | (static_cast<std::uint8_t>(bytes[i]) & 0x3fU);
    }
    const bool surrogate = code >= 0xd800 && code <= 0xdfff;
    if (code < kSmallestOfSize.at(size) || code > 0x10ffff || surrogate) return false;
  }
  return true;
}

std::string_view first_character(std::string_view utf8) {
  std::size_t size = 1;
  while (size < utf8.size() && !starts_character(utf8[size])) ++size;
  return utf8.substr(0, size);
}

void make_lower_case(std::span<char> utf8) { change_case<lower>(utf8); }

void make_upper_case(std::span<char> utf8) { change_case<upper>(utf8); }

}  // namespace weir
