#pragma once

#include <cstddef>
#include <cstdint>

#include "core/base/bytes.hpp"
#include "core/base/estimate.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/counter_grid.hpp"

namespace weir::sketch {

/// The second moment, Σ weight² over the keys, as the median over rows of signed counters of their
/// sum of squares (Cormode and Garofalakis, 2005). Exact while keys are few. Merging loses nothing.
class FastAgms {
 public:
  using Shape = CounterGrid::Shape;
  static Shape shape_for(Accuracy accuracy, std::uint64_t seed = 0);

  explicit FastAgms(Shape shape) : grid_(shape) {}

  void add(std::uint64_t hash, double weight = 1) { grid_.add(hash, weight); }
  void merge(const FastAgms& other) { grid_.merge(other.grid_); }
  /// Multiplies every weight so far, and so the moment by the square of `factor`.
  void scale(double factor) { grid_.scale(factor); }
  Estimate estimate(Confidence confidence) const;

  const Shape& shape() const { return grid_.shape(); }
  std::size_t memory() const { return grid_.memory(); }
  void save(ByteWriter& out) const { grid_.save(out); }
  void load(ByteReader& in) { grid_.load(in); }

 private:
  CounterGrid grid_;
};

}  // namespace weir::sketch
