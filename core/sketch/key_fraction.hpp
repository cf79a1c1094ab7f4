#pragma once

#include <cstdint>

#include "core/base/hash.hpp"

namespace weir::sketch {

/// Picks a fraction of all keys: those whose rank is low enough. A smaller fraction with the same
/// seed picks a subset.
class KeyFraction {
 public:
  /// All of them.
  explicit KeyFraction(std::uint64_t seed = 0) : seed_(seed) {}
  /// Those in the first `a` of `b` buckets. Throws Error unless 0 < a <= b.
  static KeyFraction of(std::uint64_t a, std::uint64_t b, std::uint64_t seed = 0);
  /// Throws Error unless 0 < share <= 1.
  static KeyFraction of_share(double share, std::uint64_t seed = 0);

  /// Below kRanks, and unrelated to the hash, so that a sketch of the sample sees unbiased hashes.
  std::uint64_t rank(std::uint64_t hash) const { return rehash(hash, ~seed_) >> 1U; }
  bool keeps(std::uint64_t hash) const { return rank(hash) < limit_; }
  /// The least rank that is not kept.
  std::uint64_t limit() const { return limit_; }
  void lower_to(std::uint64_t limit) { limit_ = limit < limit_ ? limit : limit_; }

  double fraction() const { return static_cast<double>(limit_) / static_cast<double>(kRanks); }
  std::uint64_t seed() const { return seed_; }
  friend bool operator==(const KeyFraction&, const KeyFraction&) = default;

 private:
  static constexpr std::uint64_t kRanks = 1ULL << 63U;

  std::uint64_t seed_;
  std::uint64_t limit_ = kRanks;
};

}  // namespace weir::sketch
