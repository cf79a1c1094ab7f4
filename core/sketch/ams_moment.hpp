#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/bytes.hpp"
#include "core/base/estimate.hpp"
#include "core/base/random.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/footprint.hpp"
#include "core/sketch/reservoir.hpp"

namespace weir::sketch {

/// Estimates Σ count^order over the keys of an endless stream (Alon, Matias and Szegedy, 1996).
/// Each variable counts one key from a uniformly random position on. Exact while there are no more
/// records than variables. It cannot merge: a variable misses its key's records in the other part.
///
/// The upper bound allows for a frequent key that no variable happened to pick, so it is wide when
/// no key is frequent.
class AmsMoment {
 public:
  static constexpr std::uint32_t kMaxOrder = 15;  ///< (2^64)^15 still fits a double.

  struct Shape {
    std::uint32_t order = 0;
    std::uint32_t variables = 0;
    std::uint32_t seed = 0;

    std::size_t max_bytes() const;
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  static Shape shape_for(std::int64_t order, Accuracy accuracy, std::uint64_t seed = 0);

  /// What one variable estimates, having counted its key `count` times in a stream of `records`.
  static double variable_estimate(std::uint64_t count, std::uint64_t records, std::uint32_t order);

  explicit AmsMoment(Shape shape) : shape_(shape), positions_({shape.variables}) {}

  void add(std::uint64_t hash, Random& random) {
    if (const auto slot = positions_.offer(random)) start_variable(*slot, hash);
    if (const auto found = keys_.find(hash); found != keys_.end()) ++found->second.count;
  }
  Estimate estimate(Confidence confidence) const;

  const Shape& shape() const { return shape_; }
  std::size_t memory() const { return heap_bytes(variables_) + heap_bytes(keys_); }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  // A key's variables share one counter, so a record costs one look-up however many there are.
  struct Key {
    std::uint64_t count = 0;
    std::uint32_t variables = 0;
  };
  struct Variable {
    std::uint64_t hash;
    std::uint64_t count_before;
  };

  void start_variable(std::size_t slot, std::uint64_t hash);
  std::uint64_t count_of(const Variable& variable) const;

  Shape shape_;
  Reservoir positions_;
  std::vector<Variable> variables_;
  boost::unordered_flat_map<std::uint64_t, Key> keys_;
};

}  // namespace weir::sketch
