#pragma once

#include <cstddef>
#include <cstdint>

#include "core/base/bytes.hpp"
#include "core/base/estimate.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/counter_grid.hpp"

namespace weir::sketch {

/// The weight of any one key (Cormode and Muthukrishnan, 2005). The upper bound is certain, and the
/// lower is `epsilon` of the whole stream below it. Exact while keys are few. Merging loses
/// nothing.
class CountMin {
 public:
  static constexpr double kDefaultEpsilon = 0.0001;

  using Shape = CounterGrid::Shape;
  static Shape shape_for(double epsilon, double confidence, std::uint64_t seed = 0);

  explicit CountMin(Shape shape) : grid_(shape) {}

  void add(std::uint64_t hash, double weight = 1) { grid_.add(hash, weight); }
  void merge(const CountMin& other) { grid_.merge(other.grid_); }
  void scale(double factor) { grid_.scale(factor); }

  /// Count-Min: the least of the key's counters, which is never too low.
  Estimate estimate(std::uint64_t hash, Confidence confidence) const;
  /// Count-Mean-Min (Deng and Rafiei, 2007): the same bounds, around a value that has the other
  /// keys' expected share taken out.
  Estimate estimate_mean_min(std::uint64_t hash, Confidence confidence) const;
  double total() const { return grid_.total(); }

  const Shape& shape() const { return grid_.shape(); }
  std::size_t memory() const { return grid_.memory(); }
  void save(ByteWriter& out) const { grid_.save(out); }
  void load(ByteReader& in) { grid_.load(in); }

 private:
  CounterGrid grid_;
};

}  // namespace weir::sketch
