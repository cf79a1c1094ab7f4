#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/record/value.hpp"

namespace weir::store {

/// A column's values with most repeats folded together, so that what is costly to do for a value is
/// done about once a batch. It points at what they do.
struct Digest {
  struct Entry {
    Value value;
    /// `to_number(value)`.
    Value number;
    /// `hash_key(value, seed)`.
    std::uint64_t hash;
    std::uint32_t count;
  };

  Digest(std::span<const Value> values, std::uint64_t seed);

  /// NULL has none. A value may have several.
  std::vector<Entry> entries;
  /// `to_number` of each of the values; empty if all would be NULL.
  std::vector<Value> numbers;
};

}  // namespace weir::store
