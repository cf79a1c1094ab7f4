#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

#include "core/base/text.hpp"
#include "core/record/value.hpp"

namespace weir {

/// False only if `to_number` is NULL. It turns down words, addresses and dates far sooner.
inline bool may_spell_number(std::string_view text) {
  if (text.empty() || text.front() > '9' || text.front() == '/') return false;
  std::uint64_t start = 0;
  if (text.size() < sizeof start) return true;
  std::memcpy(&start, text.data(), sizeof start);
  constexpr std::uint64_t kOnes = 0x0101010101010101;
  const std::uint64_t unlike = start ^ ('.' * kOnes);
  const std::uint64_t points = ~(((unlike & 0x7f * kOnes) + 0x7f * kOnes) | unlike) & 0x80 * kOnes;
  const bool has_two_points = (points & (points - 1)) != 0;
  const bool is_date = text[4] == '-' && is_digit(text[3]);
  return !has_two_points && !is_date;
}

/// `hash_key` of each value, about twice as quick as one by one. The spans have one size.
void hash_keys(std::span<const Value> values, std::uint64_t seed, std::span<std::uint64_t> hashes);

}  // namespace weir
