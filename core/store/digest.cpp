#include "core/store/digest.hpp"

#include <algorithm>
#include <bit>

#include "core/base/hash.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/store/encoding.hpp"

namespace weir::store {
namespace {

/// Turns down words, addresses and dates far sooner than a parser would.
bool may_spell_number(std::string_view text) {
  if (text.empty() || text.front() > '9' || text.front() == '/') return false;
  if (text.size() < 8) return true;
  int points = 0;
  for (const char c : text.substr(0, 8)) points += c == '.' ? 1 : 0;
  const bool is_date = is_digit(text[3]) && text[4] == '-';
  return points < 2 && !is_date;
}

/// Equal for equal values. It is `hash_key` for all but text that spells a number.
std::vector<std::uint64_t> hashes_of(std::span<const Value> values, std::uint64_t seed) {
  std::vector<std::uint64_t> hashes(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!values[i].is(Type::Text)) {
      hashes[i] = hash_key(values[i], seed);
    } else if (i > 0 && is_repeat(values[i], values[i - 1])) {
      hashes[i] = hashes[i - 1];
    } else {
      hashes[i] = hash_bytes(values[i].as_text(), seed);
    }
  }
  return hashes;
}

/// For each hash, the index of one that is equal and is its own. The last hash to fall in a slot of
/// a table owns it, and the others there stand alone unless they equal it. That misses some
/// repeats, but takes no branch that the data decides.
std::vector<std::uint32_t> representatives_of(std::span<const std::uint64_t> hashes) {
  std::vector<std::uint32_t> owners(std::bit_ceil(2 * hashes.size()));
  const std::size_t mask = owners.size() - 1;
  for (std::uint32_t i = 0; i < hashes.size(); ++i) owners[hashes[i] & mask] = i;
  std::vector<std::uint32_t> representatives(hashes.size());
  for (std::uint32_t i = 0; i < hashes.size(); ++i) {
    const std::uint32_t owner = owners[hashes[i] & mask];
    representatives[i] = i + (owner - i) * static_cast<std::uint32_t>(hashes[owner] == hashes[i]);
  }
  return representatives;
}

}  // namespace

Digest::Digest(std::span<const Value> values, std::uint64_t seed) {
  const std::vector<std::uint64_t> hashes = hashes_of(values, seed);
  const std::vector<std::uint32_t> representatives = representatives_of(hashes);
  std::vector<std::uint32_t> counts(values.size());
  std::vector<std::uint32_t> chosen(values.size());
  std::size_t size = 0;
  for (std::uint32_t i = 0; i < values.size(); ++i) {
    ++counts[representatives[i]];
    chosen[size] = i;
    size += representatives[i] == i ? 1 : 0;
  }

  entries.reserve(size);
  for (const std::uint32_t i : std::span(chosen).first(size)) {
    const Value value = values[i];
    if (value.is_null()) continue;
    const bool is_text = value.is(Type::Text);
    const Value number = is_text && !may_spell_number(value.as_text()) ? Value() : to_number(value);
    const bool is_spelled = is_text && !number.is_null();
    entries.push_back({value, number, is_spelled ? hash_key(value, seed) : hashes[i], counts[i]});
    if (number.is_null()) continue;
    if (numbers.empty()) numbers.resize(values.size());
    numbers[i] = number;
  }
  for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = numbers[representatives[i]];
}

}  // namespace weir::store
