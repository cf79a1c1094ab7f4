#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <variant>

#include "core/base/bytes.hpp"
#include "core/sketch/key_set.hpp"
#include "core/sketch/recent_keys.hpp"

namespace weir::sketch {

/// Tells the first sighting of a key from its repeats, for ever or within a window. A false
/// positive of the filter takes a new key for a repeat. Memory is bounded by every method: an exact
/// one that is full stops remembering new keys, or in a window forgets the oldest, and from then on
/// may take a repeat for a new key.
class FirstSeen {
 public:
  struct Shape {
    SetShape set;             ///< Its capacity is the distinct keys in one window.
    std::int64_t window = 0;  ///< In the unit of the positions; zero for none.

    std::size_t max_bytes() const;
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  static Shape shape_for(SetShape set, std::optional<std::int64_t> window = {});

  explicit FirstSeen(Shape shape);

  /// True the first time, and again once `position` is a whole window past that sighting. Repeats
  /// do not extend it. Positions are times or row numbers; one that runs backwards counts as the
  /// newest so far.
  bool add(std::uint64_t hash, std::int64_t position = 0);

  /// The chance, at the present fill, that a new key is taken for a repeat.
  double fp_rate() const;
  /// Whether more keys have come than it was made for.
  bool overfilled() const;

  const Shape& shape() const { return shape_; }
  std::size_t memory() const;
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  Shape shape_;
  std::variant<KeySet, RecentKeys> keys_;
  bool turned_away_ = false;
};

}  // namespace weir::sketch
