#pragma once

// Counts and sums over the last rows of a stream.
//
// The caller numbers the rows; each `add` must have a greater position than the one before, and
// rows that add nothing need no call. `since(first)` covers the positions from `first` on, which
// must lie within `window_rows` of the newest: the last k rows before position `end` are
// `since(end - k)`. Bounds are certain. None of these can merge.

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/base/estimate.hpp"
#include "core/sketch/accuracy.hpp"

namespace weir::sketch {

/// Counts ones (Datar, Gionis, Indyk and Motwani, 2002). A bucket holds a power of two of them and
/// knows where its first and last are, so a count is exact unless it starts inside a bucket.
class Dgim {
 public:
  struct Shape {
    std::uint64_t window_rows = 0;
    std::uint32_t buckets_per_size = 0;

    std::size_t max_bytes() const;
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  /// The confidence plays no part.
  static Shape shape_for(std::uint64_t window_rows, Accuracy accuracy);

  explicit Dgim(Shape shape) : shape_(shape) {}

  void add(std::uint64_t position);
  /// Forgets what lies wholly before `first`. `add` does this as the window moves.
  void expire_before(std::uint64_t first);

  Estimate since(std::uint64_t first) const;
  bool empty() const { return levels_.empty(); }

  const Shape& shape() const { return shape_; }
  std::size_t memory() const;
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  struct Bucket {
    std::uint64_t first;
    std::uint64_t last;
  };
  /// A ring of the buckets of one size, within `buckets_`.
  struct Level {
    std::uint32_t oldest = 0;
    std::uint32_t size = 0;
  };

  std::size_t slot(std::size_t level, std::uint32_t age_rank) const;
  void push(std::size_t level, Bucket bucket);
  Bucket pop(std::size_t level);

  Shape shape_;
  std::vector<Level> levels_;  // Level i has buckets of 2^i ones, older than all those below it.
  std::vector<Bucket> buckets_;
};

/// Sums non-negative integers by counting the ones of each bit.
class BitwiseSum {
 public:
  struct Shape {
    Dgim::Shape each_bit;

    std::size_t max_bytes() const { return 64 * (sizeof(Dgim) + each_bit.max_bytes()); }
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  static Shape shape_for(std::uint64_t window_rows, Accuracy accuracy) {
    return {Dgim::shape_for(window_rows, accuracy)};
  }

  explicit BitwiseSum(Shape shape) : shape_(shape) {}

  void add(std::uint64_t position, std::uint64_t value);
  void expire_before(std::uint64_t first);

  Estimate since(std::uint64_t first) const;
  bool empty() const;

  const Shape& shape() const { return shape_; }
  std::size_t memory() const;
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  Shape shape_;
  std::vector<Dgim> bits_;
};

}  // namespace weir::sketch
