#pragma once

#include <cstdint>
#include <string_view>

namespace weir {

/// XXH3. Saved sketches depend on its values, so it must never change.
std::uint64_t hash_bytes(std::string_view bytes, std::uint64_t seed);

/// A bijection in which every output bit depends on every input bit (SplitMix64's finaliser).
constexpr std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebULL;
  return x ^ (x >> 31U);
}

/// Derives an unrelated hash from `hash` for each `salt`, so that a key's bytes are read once
/// however many hash functions want it.
constexpr std::uint64_t rehash(std::uint64_t hash, std::uint64_t salt) {
  return mix(hash + (salt + 1) * 0x9e3779b97f4a7c15ULL);
}

/// Maps a hash evenly onto [0, size) by its high bits, without a division.
constexpr std::uint64_t reduce(std::uint64_t hash, std::uint64_t size) {
  return static_cast<std::uint64_t>((static_cast<__uint128_t>(hash) * size) >> 64U);
}

}  // namespace weir
