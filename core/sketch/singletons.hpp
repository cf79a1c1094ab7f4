#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/base/estimate.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/footprint.hpp"

namespace weir::sketch {

/// Counts the keys seen exactly once, from the keys with the smallest hashes. Exact up to `keys`
/// distinct keys. Sized to meet its error when at least a quarter of the keys are singletons; when
/// fewer are, the bounds are wider. Merging loses nothing.
class Singletons {
 public:
  struct Shape {
    std::uint32_t keys = 0;
    std::uint32_t seed = 0;

    std::size_t max_bytes() const { return 2 * (std::size_t{keys} + 1) * sizeof(std::uint64_t); }
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  static Shape shape_for(Accuracy accuracy, std::uint64_t seed = 0);

  explicit Singletons(Shape shape) : shape_(shape) {}

  void add(std::uint64_t hash) { keep(hash & ~kRepeated); }
  void merge(const Singletons& other);
  Estimate estimate(Confidence confidence) const;

  const Shape& shape() const { return shape_; }
  std::size_t memory() const { return heap_bytes(entries_); }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  static constexpr std::uint64_t kRepeated = 1;
  static constexpr std::uint64_t kKeepAll = UINT64_MAX;

  void keep(std::uint64_t entry) {
    if ((entry & ~kRepeated) >= threshold_) return;
    if (entries_.size() == entries_.capacity()) make_room();
    entries_.push_back(entry);
  }
  void make_room();
  /// Leaves one entry for each of the smallest hashes, in order.
  void settle();
  Singletons settled() const;

  std::vector<std::uint64_t> entries_;  // Hashes, whose lowest bit is kRepeated.
  std::uint64_t threshold_ = kKeepAll;
  Shape shape_;
};

}  // namespace weir::sketch
