#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace weir {

/// Decimals of up to this many digits each have a double of their own.
inline constexpr std::ptrdiff_t kSafeDigits = 15;

/// The double nearest to those digits, at most `kSafeDigits`, with that many after the point. Both
/// sides of the division are exact, so it rounds correctly (Clinger, 1990).
inline double decimal(std::uint64_t digits, std::size_t places) {
  static constexpr std::array<double, kSafeDigits + 1> kPowersOfTen = {
      1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  return static_cast<double>(static_cast<std::int64_t>(digits)) / kPowersOfTen[places];
}

}  // namespace weir
