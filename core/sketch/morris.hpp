#pragma once

#include <cstddef>
#include <cstdint>

#include "core/base/bytes.hpp"
#include "core/base/estimate.hpp"
#include "core/base/random.hpp"
#include "core/sketch/accuracy.hpp"

namespace weir::sketch {

/// Morris's approximate counter (1978). With base b it raises an exponent X with probability b^−X,
/// and (b^X − 1) / (b − 1) is an unbiased count, after merges too.
class Morris {
 public:
  struct Shape {
    double growth = 1;  ///< The base, less one.

    static std::size_t max_bytes() { return 0; }
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  static Shape shape_for(Accuracy accuracy);

  explicit Morris(Shape shape) : shape_(shape) {}

  void add(Random& random) {
    if (random.unit() < chance_) set_exponent(exponent_ + 1);
  }
  void merge(const Morris& other, Random& random);
  Estimate estimate(Confidence confidence) const;

  const Shape& shape() const { return shape_; }
  static std::size_t memory() { return 0; }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  double count_at(std::uint64_t exponent) const;
  void set_exponent(std::uint64_t exponent);

  Shape shape_;
  std::uint64_t exponent_ = 0;
  double chance_ = 1;  // b^−X, so that most arrivals cost one comparison.
};

}  // namespace weir::sketch
