#include "core/sketch/words.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "core/base/hash.hpp"
#include "core/base/text.hpp"

namespace weir::sketch {
namespace {

struct Range {
  char32_t first;
  char32_t last;

  bool contains(char32_t c) const { return first <= c && c <= last; }
};

/// Punctuation, spaces, symbols and emoji beyond ASCII.
constexpr auto kSeparators = std::to_array<Range>({
    {0x80, 0xa9},     {0xab, 0xb4},     {0xb6, 0xb9},     {0xbb, 0xbf},     {0xd7, 0xd7},
    {0xf7, 0xf7},     {0x37e, 0x37e},   {0x387, 0x387},   {0x589, 0x58a},   {0x60c, 0x60c},
    {0x61b, 0x61f},   {0x6d4, 0x6d4},   {0x964, 0x965},   {0x2000, 0x2bff}, {0x2e00, 0x2e7f},
    {0x3000, 0x3004}, {0x3008, 0x3020}, {0x30fb, 0x30fb}, {0xfe00, 0xfe6f}, {0xfeff, 0xff0f},
    {0xff1a, 0xff20}, {0xff3b, 0xff40}, {0xff5b, 0xff65}, {0xfff0, 0xffff}, {0x1f000, 0x1faff},
});

/// Capitals whose small letters lie `offset` on. At an offset of one, the two alternate.
struct Capitals {
  Range range;
  int offset;
};

constexpr auto kCapitals = std::to_array<Capitals>({
    {{0xc0, 0xde}, 32},
    {{0x100, 0x12e}, 1},
    {{0x130, 0x130}, 'i' - 0x130},
    {{0x132, 0x136}, 1},
    {{0x139, 0x147}, 1},
    {{0x14a, 0x176}, 1},
    {{0x178, 0x178}, 0xff - 0x178},
    {{0x179, 0x17d}, 1},
    {{0x1a0, 0x1a4}, 1},
    {{0x1af, 0x1af}, 1},
    {{0x1cd, 0x1db}, 1},
    {{0x1de, 0x1ee}, 1},
    {{0x1f8, 0x21e}, 1},
    {{0x386, 0x386}, 38},
    {{0x388, 0x38a}, 37},
    {{0x38c, 0x38c}, 64},
    {{0x38e, 0x38f}, 63},
    {{0x391, 0x3ab}, 32},
    {{0x3c2, 0x3c2}, 1},
    {{0x400, 0x40f}, 80},
    {{0x410, 0x42f}, 32},
    {{0x460, 0x480}, 1},
    {{0x48a, 0x4be}, 1},
    {{0x4c1, 0x4cd}, 1},
    {{0x4d0, 0x52e}, 1},
    {{0x531, 0x556}, 48},
    {{0x1e00, 0x1e94}, 1},
    {{0x1ea0, 0x1efe}, 1},
    {{0xff21, 0xff3a}, 32},
});

/// Takes one character off the front. A byte that starts none stands for itself.
char32_t take_character(std::string_view& text) {
  const auto lead = static_cast<std::uint8_t>(text.front());
  text.remove_prefix(1);
  const int length = std::countl_one(lead);
  if (length < 2 || length > 4) return lead;
  char32_t c = lead & (0x7fU >> length);
  for (int taken = 1; taken < length && !text.empty() && !starts_character(text.front()); ++taken) {
    c = (c << 6U) | (static_cast<std::uint8_t>(text.front()) & 0x3fU);
    text.remove_prefix(1);
  }
  return c;
}

/// The small form of a letter or digit, and zero for anything else.
char32_t fold(char32_t c) {
  if (c < 0x80) {
    const auto ascii = static_cast<char>(c);
    return is_letter(ascii) || is_digit(ascii) ? static_cast<char32_t>(to_lower(ascii)) : 0;
  }
  if (std::ranges::any_of(kSeparators, [c](Range range) { return range.contains(c); })) return 0;
  for (const auto& [range, offset] : kCapitals) {
    if (range.contains(c) && (offset != 1 || (c - range.first) % 2 == 0)) return c + offset;
  }
  return c;
}

}  // namespace

void hash_words(std::string_view text, std::vector<std::uint64_t>& hashes) {
  hashes.clear();
  std::uint64_t hash = 0;
  while (!text.empty()) {
    if (const char32_t letter = fold(take_character(text)); letter != 0) {
      hash = mix(hash + letter);
    } else if (hash != 0) {
      hashes.push_back(hash);
      hash = 0;
    }
  }
  if (hash != 0) hashes.push_back(hash);
}

}  // namespace weir::sketch
