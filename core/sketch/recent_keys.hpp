#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <boost/unordered/unordered_flat_set.hpp>

#include "core/base/bytes.hpp"
#include "core/sketch/set_shape.hpp"

namespace weir::sketch {

/// A set that each key leaves one window after it entered: FirstSeen's state in a window.
///
/// It keeps an exact queue while that is smaller than the filter. The filter has a byte for each
/// bit, which says when it was last set, and may hold a key for up to 1% of the window too long.
class RecentKeys {
 public:
  RecentKeys(SetShape shape, std::int64_t window);
  static std::size_t max_bytes(const SetShape& shape);

  /// Whether the key was absent.
  bool add(std::uint64_t hash, std::int64_t position);

  double fp_rate() const;
  bool overfilled() const;

  std::size_t memory() const;
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  // Positions are held with their sign bit flipped, so that no difference overflows.
  struct Sighting {
    std::uint64_t hash;
    std::uint64_t position;
  };

  static std::size_t queue_limit(const SetShape& shape);
  double keys_in_filter() const;
  bool add_to_queue(std::uint64_t hash);
  void drop_oldest();
  void start_filter();
  void advance_filter();
  void stamp(std::uint64_t hash, std::uint64_t position);
  std::uint64_t window_start() const;
  std::uint8_t oldest_live_stamp() const;

  SetShape shape_;
  std::uint64_t window_;
  std::uint64_t tick_;  // The positions that share a stamp.
  std::uint64_t now_ = 0;

  boost::unordered_flat_set<std::uint64_t> queued_;
  std::vector<Sighting> queue_;  // Oldest first, from `head_` on.
  std::size_t head_ = 0;
  std::uint64_t forgot_until_ = 0;  // When the last key forgotten early would have left.

  std::vector<std::uint8_t> stamps_;  // Zero for never, and one for `first_tick_`.
  std::uint64_t first_tick_ = 0;
};

}  // namespace weir::sketch
