#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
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
  /// Adds each with weight 1, several times quicker than one by one. `meet(i)` is called at least
  /// once for each key that is not held, and `key(i)` gives the bytes to keep.
  ///
  /// Once keys have been evicted, a key must come twice in a short while to be let in (the
  /// doorkeeper of Einziger and others, "TinyLFU", 2017). The guarantee is the same.
  void add_each(std::span<const std::uint64_t> hashes, const auto& meet, const auto& key) {
    for (std::size_t first = 0; first < hashes.size(); first += kBlock) {
      const auto block = hashes.subspan(first, std::min(kBlock, hashes.size() - first));
      Strangers strangers;
      for (const std::size_t i : count_held(block, strangers)) {
        meet(first + i);
        total_ += 1;
        if (const std::uint32_t number = find(block[i]); number != 0) {
          entries_[number - 1].seen += 1;
        } else if (!turn_away(block[i])) {
          let_in(block[i], key(first + i));
        }
      }
    }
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
    return heap_bytes(entries_) + heap_bytes(index_) + heap_bytes(keys_) + heap_bytes(door_);
  }
  /// Without spare room, so that it is the same for sketches that hold the same.
  std::size_t content_bytes() const { return entries_.size() * sizeof(Entry) + keys_.size(); }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  static constexpr std::size_t kBlock = 256;
  using Strangers = std::array<std::uint8_t, kBlock>;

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
  /// Counts the keys that are held, and gives the places of the others.
  std::span<const std::uint8_t> count_held(std::span<const std::uint64_t> hashes,
                                           Strangers& strangers);
  bool turn_away(std::uint64_t hash) {
    if (door_.empty()) return false;
    std::uint64_t& word = door_[(hash >> 32U) & (door_.size() - 1)];
    const std::uint64_t bit = 1ULL << (hash >> 58U);
    if ((word & bit) != 0) return false;
    word |= bit;
    if (++turned_away_ == 2 * shape_.capacity) renew_door();
    return true;
  }
  void let_in(std::uint64_t hash, std::string_view key);
  void renew_door();
  void remove_door();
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
  // A key that is not held, and whose bit is clear, weighs at least 1 less than `floor_`.
  std::vector<std::uint64_t> door_;
  std::uint32_t turned_away_ = 0;
};

}  // namespace weir::sketch
