#pragma once

#include <cstddef>
#include <cstdint>

#include "core/base/hash.hpp"

namespace weir::sketch {

enum class SetMethod : std::uint8_t {
  Bloom,        ///< A key's bits lie anywhere.
  Blocked,      ///< They lie in one cache line.
  Partitioned,  ///< Each hash function has its own share of the bits.
  Exact,        ///< No bits: the 64-bit hashes themselves.
};

/// The size of a set, and where its filter puts each key. Filters with different seeds err on
/// different keys, even when they are given the same hashes.
struct SetShape {
  static constexpr std::uint64_t kBlockBits = 512;
  static constexpr double kMaxCapacity = 1e12;

  SetMethod method = SetMethod::Bloom;
  std::uint32_t hashes = 0;
  std::uint64_t bits = 0;
  std::uint64_t capacity = 0;  ///< The keys it is meant for.
  std::uint64_t seed = 0;

  /// The smallest filter that has that rate at that many keys. Exact ignores the rate.
  static SetShape for_capacity(SetMethod method, double capacity, double fp_rate,
                               std::uint64_t seed = 0);
  /// Its capacity is the number of keys that sets half the bits. Refuses Exact.
  static SetShape for_bits(SetMethod method, double bits, double hashes, std::uint64_t seed = 0);

  /// The false-positive rate that theory predicts.
  double expected_fp_rate(double keys) const;
  /// The number of keys that is expected to set that many of the filter's bits.
  double keys_to_set(double ones) const;
  /// Whether that many keys are clearly more than its capacity.
  bool is_overfilled_by(double keys) const { return keys > 1.1 * static_cast<double>(capacity); }
  /// For Exact, at capacity.
  std::size_t max_bytes() const;

  /// Calls `visit(bit)` for each of the key's bits until it returns false; says if it never did.
  bool all_bits_of(std::uint64_t hash, auto visit) const {
    const std::uint64_t key = rehash(hash, seed);
    const bool blocked = method == SetMethod::Blocked;
    const std::uint64_t stride = method == SetMethod::Partitioned ? bits / hashes : 0;
    const std::uint64_t unblocked_range = stride != 0 ? stride : bits;
    const std::uint64_t range = blocked ? kBlockBits : unblocked_range;
    const std::uint64_t start = blocked ? reduce(key, bits / kBlockBits) * kBlockBits : 0;
    for (std::uint32_t i = 0; i < hashes; ++i) {
      if (!visit(start + i * stride + reduce(rehash(key, i), range))) return false;
    }
    return true;
  }

  std::uint64_t blocks() const { return (bits + kBlockBits - 1) / kBlockBits; }
  std::uint32_t tag() const;
  friend bool operator==(const SetShape&, const SetShape&) = default;
};

}  // namespace weir::sketch
