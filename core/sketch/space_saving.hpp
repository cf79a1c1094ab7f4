#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/base/estimate.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/sketch/footprint.hpp"

namespace weir::sketch {

/// The heaviest keys (Metwally, Agrawal and El Abbadi, 2005). Every key's weight has certain bounds
/// at most `total() / capacity` apart, after merges too, and is exact up to `capacity` keys.
///
/// Rather than evict the lightest key for each newcomer, it lets twice `capacity` gather and evicts
/// the lighter half. The guarantee is the same, and a weighted update takes constant time.
class SpaceSaving {
 public:
  static constexpr std::int64_t kMaxK = 10'000;

  struct Shape {
    std::uint32_t capacity = 0;
    std::uint32_t seed = 0;

    /// If keys are no longer than `key_bytes`.
    std::size_t max_bytes(std::size_t key_bytes = 32) const;
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  /// For the top `k`: a capacity of max(1024, 20k).
  static Shape shape_for(std::int64_t k, std::uint64_t seed = 0);
  static Shape shape_with_capacity(std::int64_t capacity, std::uint64_t seed = 0);

  struct Item {
    std::uint64_t hash;
    std::string_view key;  ///< Valid until the sketch changes.
    Estimate weight;       ///< Its value is the weight actually seen, which is the lower bound.
  };

  explicit SpaceSaving(Shape shape) : shape_(shape) {}

  /// `key()` gives the bytes to keep, and is called only if the hash is not held already. A weight
  /// that is not positive is ignored.
  template <std::invocable MakeKey>
  void add(std::uint64_t hash, double weight, MakeKey&& key) {
    if (!is_weight(weight)) return;
    total_ += weight;
    if (const std::uint32_t number = find(hash); number != 0) {
      entries_[number - 1].seen += weight;
    } else {
      admit(hash, weight, std::forward<MakeKey>(key)());
    }
  }
  void add(std::uint64_t hash, double weight, std::string_view key) {
    add(hash, weight, [key] { return key; });
  }
  void merge(const SpaceSaving& other);
  void scale(double factor);
  /// Evicts the keys seen with less than `weight`. Bounds stay certain.
  void drop_below(double weight);
  /// Evicts the keys that weigh `weight` at most, but for the `keep` with the highest upper bounds,
  /// and gives back spare memory. Bounds stay certain.
  void shed(std::size_t keep, double weight);

  /// Heaviest first; equal weights in the order of their keys' bytes.
  std::vector<Item> top(std::size_t k) const;
  /// For any key, held or not.
  Estimate estimate(std::uint64_t hash) const;
  /// The keys held are `item(0)` to `item(size() - 1)`, in no useful order.
  std::size_t size() const { return entries_.size(); }
  Item item(std::size_t index) const;
  /// The most that a key which is not held can weigh.
  double unseen_limit() const { return floor_; }
  /// Whether every key is held, with its exact weight.
  bool is_exact() const { return floor_ == 0; }
  double total() const { return total_; }

  const Shape& shape() const { return shape_; }
  std::size_t memory() const {
    return heap_bytes(entries_) + heap_bytes(index_) + heap_bytes(keys_);
  }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  struct Entry {
    std::uint64_t hash;
    double seen;
    double missed;        // The most it can have weighed while it was not held.
    std::size_t key_end;  // Its key begins where the previous entry's ends.

    double most() const { return seen + missed; }
  };

  /// The slot of `index_` that holds the hash, or the empty one where it would go.
  std::size_t slot_of(std::uint64_t hash) const {
    const std::size_t mask = index_.size() - 1;
    std::size_t slot = hash & mask;
    while (index_[slot] != 0 && entries_[index_[slot] - 1].hash != hash) slot = (slot + 1) & mask;
    return slot;
  }
  std::uint32_t find(std::uint64_t hash) const {
    return index_.empty() ? 0 : index_[slot_of(hash)];
  }
  std::string_view key_of(std::size_t index) const;
  void admit(std::uint64_t hash, double weight, std::string_view key);
  void append(std::uint64_t hash, double seen, double missed, std::string_view key);
  void evict_lightest(std::size_t keep, double up_to_weight);
  template <typename Predicate>
  void evict_if(Predicate evicted);
  void rebuild_index(std::size_t entries);

  Shape shape_;
  double total_ = 0;
  double floor_ = 0;
  std::vector<Entry> entries_;
  std::vector<std::uint32_t> index_;  // Open-addressed; entries are numbered from one.
  std::vector<char> keys_;
};

}  // namespace weir::sketch
