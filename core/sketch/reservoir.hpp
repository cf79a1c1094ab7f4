#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "core/base/bytes.hpp"
#include "core/base/random.hpp"
#include "core/sketch/accuracy.hpp"

namespace weir::sketch {

/// Decides which records a uniform sample keeps; the caller holds them. It draws the gap to the
/// next replacement rather than a number for each record (Li's Algorithm L, 1994).
class Reservoir {
 public:
  struct Shape {
    std::uint64_t slots = 0;

    static std::size_t max_bytes() { return 0; }
    friend bool operator==(const Shape&, const Shape&) = default;
  };
  static Shape shape_for(std::int64_t slots);

  explicit Reservoir(Shape shape) : shape_(shape) {}

  /// The slot that the next record takes, if any. Slots first fill in order from zero.
  std::optional<std::size_t> offer(Random& random) {
    if (seen_++ < next_taken_) return std::nullopt;
    return take(random);
  }
  /// How many of the coming records `offer` will turn down.
  std::uint64_t gap() const { return next_taken_ - seen_; }
  /// Passes over up to `records` of those at once, and says how many.
  std::uint64_t skip(std::uint64_t records);

  std::uint64_t seen() const { return seen_; }
  /// The slots in use.
  std::size_t size() const { return seen_ < shape_.slots ? seen_ : shape_.slots; }

  const Shape& shape() const { return shape_; }
  static std::size_t memory() { return 0; }
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  std::size_t take(Random& random);

  Shape shape_;
  std::uint64_t seen_ = 0;
  std::uint64_t next_taken_ = 0;
  double threshold_ = 1;  // Had each record drawn a number in (0, 1), the largest of those held.
};

}  // namespace weir::sketch
