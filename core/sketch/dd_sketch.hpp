#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/base/estimate.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/footprint.hpp"

namespace weir::sketch {

/// Quantiles with a relative error on the value (Masson, Rim and Lee, "DDSketch", 2019). Values
/// share a bucket when they have the same sign and nearly the same logarithm.
///
/// A bucket remembers the least and greatest value put in it. So bounds are certain, and an answer
/// is exact if its bucket saw one value, as every bucket does until there are kExactLimit of them.
/// Past `max_buckets`, those nearest zero become one wide bucket. Merging loses nothing.
class DdSketch {
 public:
  static constexpr std::size_t kExactLimit = 128;

  struct Bucket {
    double low;
    double high;
    double weight;

    friend bool operator==(const Bucket&, const Bucket&) = default;
  };
  struct Shape {
    double buckets_per_log = 0;
    std::uint32_t max_buckets = 0;

    std::size_t max_bytes() const { return (std::size_t{max_buckets} + 1) * sizeof(Bucket); }
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  /// The confidence plays no part.
  static Shape shape_for(Accuracy accuracy);

  explicit DdSketch(Shape shape) : shape_(shape) {}

  /// NaN and infinities are counted and kept out. A weight that is not positive is ignored.
  void add(double value, double weight = 1) {
    if (!is_weight(weight)) return;
    if (!std::isfinite(value)) {
      ++not_finite_;
      return;
    }
    ++count_;
    const std::size_t at = first_reaching(value);
    if (at < buckets_.size() && buckets_[at].low <= value) {
      buckets_[at].weight += weight;
    } else {
      add_between(at, value, weight);
    }
  }
  /// The same as adding each with weight 1, but quicker.
  void add_each(std::span<const double> values);
  void merge(const DdSketch& other);
  void scale(double factor);

  /// The sorted value at index ⌊q(n − 1)⌋, where whole weights are repeats; with other weights, the
  /// value that far through their total. `q` is in [0, 1]. Nothing if there are no values.
  std::optional<Estimate> quantile(double q) const;
  /// Ascending and disjoint.
  std::span<const Bucket> buckets() const { return buckets_; }
  std::uint64_t count() const { return count_; }
  std::uint64_t not_finite() const { return not_finite_; }

  const Shape& shape() const { return shape_; }
  std::size_t memory() const { return heap_bytes(buckets_); }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  /// std::lower_bound, without the branch that random values would mispredict.
  std::size_t first_reaching(double value) const {
    if (buckets_.empty()) return 0;
    std::size_t first = 0;
    for (std::size_t size = buckets_.size(); size > 1; size -= size / 2) {
      first = buckets_[first + size / 2].high < value ? first + size / 2 : first;
    }
    return first + static_cast<std::size_t>(buckets_[first].high < value);
  }
  void add_between(std::size_t at, double value, double weight);
  bool share_bucket(double a, double b) const;
  void join_neighbours();
  void enforce_limits();

  Shape shape_;
  std::vector<Bucket> buckets_;
  std::uint64_t count_ = 0;
  std::uint64_t not_finite_ = 0;
  bool exact_ = true;
};

}  // namespace weir::sketch
