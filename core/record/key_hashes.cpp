#include "core/record/key_hashes.hpp"

#include <bit>
#include <cmath>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "core/base/hash.hpp"
#include "core/record/key.hpp"

namespace weir {
namespace {

constexpr std::size_t kAhead = 16;

/// Whether it is surely no integer, and so is its own canonical form.
bool has_fraction(double x) {
  return std::abs(x) < 0x1p52 && x != static_cast<double>(static_cast<std::int64_t>(x));
}

}  // namespace

[[gnu::flatten]] void hash_keys(std::span<const Value> values, std::uint64_t seed,
                                std::span<std::uint64_t> hashes) {
  const std::uint64_t integer_salt = rehash(seed, static_cast<std::uint64_t>(Type::Integer));
  const std::uint64_t real_salt = rehash(seed, static_cast<std::uint64_t>(Type::Real));
  const auto salted = [](std::uint64_t bits, std::uint64_t salt) {
    return mix(mix(bits ^ salt) + salt);
  };
  const auto plainly = [seed](Value value)
                           __attribute__((noinline)) { return hash_key(value, seed); };
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Value& value = values[i];
    // Another core wrote the text, so it is seldom in this one's cache.
    if (const std::size_t next = i + kAhead; next < values.size() && values[next].is(Type::Text)) {
      __builtin_prefetch(values[next].as_text().begin());
    }
    if (value.is(Type::Text) && !may_spell_number(value.as_text())) {
      hashes[i] = XXH3_64bits_withSeed(value.as_text().data(), value.as_text().size(), seed);
    } else if (value.is(Type::Integer)) {
      hashes[i] = salted(value.as_integer(), integer_salt);
    } else if (value.is(Type::Real) && has_fraction(value.as_real())) {
      hashes[i] = salted(std::bit_cast<std::uint64_t>(value.as_real()), real_salt);
    } else {
      hashes[i] = plainly(value);
    }
  }
}

}  // namespace weir
