#pragma once

// What `merge`, `save` and `load` have in common.

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstdint>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/base/hash.hpp"

namespace weir::sketch {

/// Throws Error unless two sketches have the `same` shape and seed.
void require_same_shape(bool same);

template <typename... Fields>
std::uint32_t fingerprint(Fields... fields) {
  const auto bits = []<typename Field>(Field field) {
    if constexpr (std::floating_point<Field>) {
      return std::bit_cast<std::uint64_t>(field);
    } else {
      return static_cast<std::uint64_t>(field);
    }
  };
  std::uint64_t hash = 0;
  ((hash = rehash(hash, bits(fields))), ...);
  return static_cast<std::uint32_t>(hash);
}

/// A saved sketch starts with four bytes that stand for the fields of its shape.
void save_shape(ByteWriter& out, auto... fields) { out.put(fingerprint(fields...)); }

void expect_shape(ByteReader& in, auto... fields) {
  require_same_shape(in.get<std::uint32_t>() == fingerprint(fields...));
}

/// Refuses NaN and negative numbers.
inline double load_weight(ByteReader& in) {
  const auto weight = in.get<double>();
  ByteReader::require(weight >= 0);
  return weight;
}

/// The keys of a hash map in order, so that equal states are saved as equal bytes.
std::vector<std::uint64_t> sorted_keys(const auto& map) {
  std::vector<std::uint64_t> keys;
  keys.reserve(map.size());
  for (const auto& entry : map) keys.push_back(entry.first);
  std::ranges::sort(keys);
  return keys;
}

}  // namespace weir::sketch
