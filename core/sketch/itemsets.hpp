#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "core/base/bytes.hpp"
#include "core/base/estimate.hpp"
#include "core/sketch/accuracy.hpp"

namespace weir::sketch {

/// The heaviest sets of items that occur together in baskets. While half the table is free, a set
/// is counted from its first basket. After that it starts once all its subsets were counted before
/// the basket in hand; its bounds, which are certain, allow for what came earlier. To decay, add
/// with growing weights, and now and then `scale` and `drop_below`.
class Itemsets {
 public:
  static constexpr std::uint32_t kMaxSetSize = 6;

  struct Shape {
    std::uint32_t capacity = 0;      ///< Sets held; past it the lighter half goes.
    std::uint32_t max_set_size = 0;  ///< Larger sets are not counted.
    std::uint32_t max_work = 0;      ///< Sets of two or more items tried for one basket.
    std::uint32_t seed = 0;

    /// If items are no longer than `key_bytes`.
    std::size_t max_bytes(std::size_t key_bytes = 32) const;
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  /// For the top `k` sets of at least `min_size` items.
  static Shape shape_for(std::int64_t k, std::int64_t min_size, std::uint64_t seed = 0);

  struct Item {
    std::uint64_t hash;
    std::string_view key;
  };
  struct Set {
    std::vector<std::string_view> keys;  ///< In the order of their bytes; valid until a change.
    Estimate weight;                     ///< Its value is the weight seen, the lower bound.
  };

  explicit Itemsets(Shape shape) : shape_(shape) {}

  /// An item that repeats counts once. A weight that is not positive is ignored.
  void add(std::span<const Item> basket, double weight = 1);
  void merge(const Itemsets& other);
  void scale(double factor);
  /// Evicts the sets seen with less than `weight`. Bounds stay certain.
  void drop_below(double weight);

  /// Heaviest first.
  std::vector<Set> top(std::size_t k, std::size_t min_size = 1) const;
  /// The most that a set of at least so many items can weigh if it is not counted, and no limit
  /// of the Shape is the reason.
  double unseen_limit(std::size_t min_size) const;
  /// Whether a limit of the Shape has kept some set from being counted.
  bool capped() const { return capped_; }
  std::size_t size() const { return sets_.size(); }

  const Shape& shape() const { return shape_; }
  std::size_t memory() const;
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  /// A set is known by the sum of its members' ids, so a subset is one subtraction away.
  struct Members {
    std::array<std::uint64_t, kMaxSetSize> ids{};  // Ascending.
    std::uint32_t size = 0;

    std::span<const std::uint64_t> all() const { return std::span(ids).first(size); }
    std::uint64_t id() const;
    Members with(std::uint64_t member) const;
  };
  struct Counted {
    Members members;
    double seen = 0;
    double missed = 0;  // The most it can have weighed before it was counted.
  };
  /// What is known of all the sets of one size.
  struct Level {
    double floor = 0;    // The most that one which is not counted can weigh, leaving out `skipped`.
    double skipped = 0;  // The weight of the baskets that were too much work at this size.
  };

  void take_items(std::span<const Item> basket);
  bool has_room_for_every_subset() const;
  void count_every_subset(double weight);
  void count_known_subsets(double weight);
  void count_items(double weight);
  std::span<const std::uint64_t> extensions_of(const Members& members) const;
  std::size_t count_larger_sets(double weight);
  bool subsets_were_counted(const Members& members) const;
  void skip_from(std::uint32_t size, double weight);
  void keep_name(std::uint64_t id, std::string_view key);
  void enforce_capacity();
  template <typename Predicate>
  void evict_if(Predicate evicted);

  Shape shape_;
  boost::unordered_flat_map<std::uint64_t, Counted> sets_;
  boost::unordered_flat_map<std::uint64_t, std::string> names_;
  std::size_t name_bytes_ = 0;
  std::array<Level, kMaxSetSize + 1> levels_{};  // By size.
  bool capped_ = false;

  // For the basket in hand; kept only to reuse their memory.
  std::vector<Item> items_;
  std::vector<std::uint64_t> known_items_;  // "Known" is counted before this basket.
  std::vector<Members> known_sets_;
  std::vector<Members> next_sets_;
  std::vector<Counted> started_;
};

}  // namespace weir::sketch
