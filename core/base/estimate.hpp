#pragma once

#include <limits>

namespace weir {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// A closed range of numbers. An infinite end is an unbounded one.
struct Interval {
  double low = -kInfinity;
  double high = kInfinity;

  bool contains(double x) const { return low <= x && x <= high; }
  friend bool operator==(const Interval&, const Interval&) = default;
};

/// A number and how wrong it may be: `low <= value <= high`, with equal ends only if it is exact.
struct Estimate {
  double value = 0;
  double low = 0;
  double high = 0;

  static Estimate exactly(double value) { return {value, value, value}; }

  bool is_exact() const { return low == high; }
  Interval bounds() const { return {low, high}; }
  friend bool operator==(const Estimate&, const Estimate&) = default;
};

}  // namespace weir
