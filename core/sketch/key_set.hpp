#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include <boost/unordered/unordered_flat_set.hpp>

#include "core/base/bytes.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/footprint.hpp"
#include "core/sketch/set_shape.hpp"

namespace weir::sketch {

/// A set of keys with no false negatives. A filter takes all its memory at the first key. An exact
/// set grows with its keys, past its capacity too, so its owner must watch `memory()`.
class KeySet {
 public:
  using Shape = SetShape;

  explicit KeySet(Shape shape) : shape_(shape) {}

  /// Whether the key was absent.
  bool add(std::uint64_t hash);
  void merge(const KeySet& other);

  bool contains(std::uint64_t hash) const {
    if (blocks_.empty()) return hashes_.contains(hash);
    return shape_.all_bits_of(hash, [this](std::uint64_t bit) { return is_set(bit); });
  }
  /// The distinct keys added. A filter estimates it from its fill once that is the better guide.
  std::uint64_t size() const;
  /// The chance, at the present fill, that `contains` is true of a key never added.
  double fp_rate() const;
  /// Whether it is a filter that holds clearly more than its capacity.
  bool overfilled() const;

  const Shape& shape() const { return shape_; }
  std::size_t memory() const { return heap_bytes(blocks_) + heap_bytes(hashes_); }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  struct alignas(64) Block {
    std::array<std::uint64_t, Shape::kBlockBits / 64> words;

    std::uint64_t ones() const;
  };

  bool is_set(std::uint64_t bit) const {
    const Block& block = blocks_[bit / Shape::kBlockBits];
    return ((block.words[bit % Shape::kBlockBits / 64] >> (bit % 64)) & 1U) != 0;
  }
  double keys_by_fill() const { return shape_.keys_to_set(static_cast<double>(ones_)); }
  void count_ones();

  Shape shape_;
  std::vector<Block> blocks_;
  std::uint64_t ones_ = 0;
  std::uint64_t added_ = 0;  // Keys that were absent; a false positive is missed.
  boost::unordered_flat_set<std::uint64_t> hashes_;
};

}  // namespace weir::sketch
