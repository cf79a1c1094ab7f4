#include "core/sketch/key_fraction.hpp"

#include <cmath>

#include <fmt/core.h>

#include "core/base/error.hpp"

namespace weir::sketch {

KeyFraction KeyFraction::of(std::uint64_t a, std::uint64_t b, std::uint64_t seed) {
  if (a == 0 || a > b) {
    throw Error(ErrorCode::Invalid,
                fmt::format("a sample's fraction must be above 0 and at most 1, not {}/{}", a, b));
  }
  KeyFraction fraction(seed);
  fraction.limit_ = static_cast<std::uint64_t>((static_cast<__uint128_t>(a) * kRanks + b - 1) / b);
  return fraction;
}

KeyFraction KeyFraction::of_share(double share, std::uint64_t seed) {
  if (std::isnan(share) || share <= 0 || share > 1) {
    throw Error(
        ErrorCode::Invalid,
        fmt::format("a sample must be above 0 and at most 100 percent, not {}", 100 * share));
  }
  KeyFraction fraction(seed);
  fraction.limit_ = static_cast<std::uint64_t>(std::ceil(share * static_cast<double>(kRanks)));
  return fraction;
}

}  // namespace weir::sketch
