#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/base/estimate.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/footprint.hpp"

namespace weir::sketch {

/// Sums any numbers over the last rows of a stream, in partial sums that grow geometrically with
/// age. Positions are as for Dgim. Bounds are certain, and their half-width is at most `error` of
/// the sum of the magnitudes. It cannot merge.
class BucketSum {
 public:
  struct Shape {
    std::uint64_t window_rows = 0;
    double error = 0;

    /// If the magnitudes other than zero lie within a factor of 2^64 of each other.
    std::size_t max_bytes() const;
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  /// The confidence plays no part.
  static Shape shape_for(std::uint64_t window_rows, Accuracy accuracy);

  explicit BucketSum(Shape shape) : shape_(shape) {}

  /// `value` must be finite.
  void add(std::uint64_t position, double value) {
    if (value > 0) append(gains_, position, value);
    if (value < 0) append(losses_, position, -value);
  }
  /// Forgets what lies wholly before `first`. `add` does this from time to time.
  void expire_before(std::uint64_t first);

  Estimate since(std::uint64_t first) const;
  bool empty() const { return gains_.buckets.empty() && losses_.buckets.empty(); }

  const Shape& shape() const { return shape_; }
  std::size_t memory() const { return heap_bytes(gains_.buckets) + heap_bytes(losses_.buckets); }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  struct Bucket {
    std::uint64_t first;
    std::uint64_t last;
    double sum;
  };
  /// The magnitudes of the values of one sign.
  struct Side {
    std::vector<Bucket> buckets;  // Oldest first.
    std::size_t compact_at = 0;

    void expire_before(std::uint64_t first);
    Interval since(std::uint64_t first) const;
  };

  void append(Side& side, std::uint64_t position, double magnitude) const {
    if (side.buckets.size() >= side.compact_at) compact(side, position);
    side.buckets.push_back({position, position, magnitude});
  }
  void compact(Side& side, std::uint64_t position) const;

  Shape shape_;
  Side gains_;
  Side losses_;
};

}  // namespace weir::sketch
