#pragma once

#include <cstdint>

#include "core/base/hash.hpp"

namespace weir {

/// SplitMix64: eight bytes of state, and the same numbers on every platform.
class Random {
 public:
  explicit Random(std::uint64_t state) : state_(state) {}

  std::uint64_t next() { return mix(state_ += 0x9e3779b97f4a7c15ULL); }
  /// Uniform in [0, size).
  std::uint64_t below(std::uint64_t size) { return reduce(next(), size); }
  /// Uniform in (0, 1), so its logarithm is finite.
  double unit() { return (static_cast<double>(next() >> 12U) + 0.5) * 0x1p-52; }

  /// `Random(state())` carries on from here.
  std::uint64_t state() const { return state_; }
  friend bool operator==(const Random&, const Random&) = default;

 private:
  std::uint64_t state_;
};

}  // namespace weir
