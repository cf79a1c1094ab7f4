#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/bytes.hpp"
#include "core/base/hash.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/footprint.hpp"

namespace weir::sketch {

/// The state of FastAgms and CountMin: rows of counters, where a key adds its weight to one counter
/// of each row. While a table of every key's weight is much smaller than the rows, it is kept
/// instead.
class CounterGrid {
 public:
  struct Shape {
    std::uint32_t rows = 0;
    std::uint32_t width = 0;
    std::uint32_t seed = 0;
    bool random_signs = false;

    std::size_t counters() const { return std::size_t{rows} * width; }
    std::size_t exact_limit() const { return counters() / 16; }
    std::size_t max_bytes() const { return counters() * sizeof(double); }
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  using Weights = boost::unordered_flat_map<std::uint64_t, double>;

  explicit CounterGrid(Shape shape) : shape_(shape) {}

  /// A weight that is not positive is ignored.
  void add(std::uint64_t hash, double weight) {
    if (!is_weight(weight)) return;
    total_ += weight;
    if (is_exact()) {
      place(hash, weight);
    } else {
      spread(hash, weight);
    }
  }
  void merge(const CounterGrid& other);
  void scale(double factor);

  double total() const { return total_; }
  bool is_exact() const { return counters_.empty(); }
  /// Only while exact.
  const Weights& weights() const { return weights_; }
  /// These two only once it is not.
  std::span<const double> row(std::uint32_t index) const {
    return std::span(counters_).subspan(std::size_t{index} * shape_.width, shape_.width);
  }
  double counter(std::uint32_t index, std::uint64_t hash) const {
    return row(index)[reduce(rehash(hash, index), shape_.width)];
  }

  const Shape& shape() const { return shape_; }
  std::size_t memory() const { return heap_bytes(weights_) + heap_bytes(counters_); }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  void place(std::uint64_t hash, double weight);
  void spread(std::uint64_t hash, double weight) {
    // The low bit of a row's hash picks the sign, and its high bits the counter.
    const auto sign_mask = static_cast<std::uint64_t>(shape_.random_signs);
    const std::array<double, 2> signed_weight{weight, -weight};
    for (std::size_t index = 0; index < shape_.rows; ++index) {
      const std::uint64_t row_hash = rehash(hash, index);
      counters_[index * shape_.width + reduce(row_hash, shape_.width)] +=
          signed_weight[row_hash & sign_mask];
    }
  }
  void approximate();

  Shape shape_;
  double total_ = 0;
  Weights weights_;
  std::vector<double> counters_;
};

}  // namespace weir::sketch
