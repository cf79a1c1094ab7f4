#pragma once

#include <cstdint>

#include "core/sketch/accuracy.hpp"

namespace weir::sketch {

/// The first of the `window` positions that end with `newest`.
constexpr std::uint64_t first_in_window(std::uint64_t newest, std::uint64_t window) {
  return newest < window ? 0 : newest - window + 1;
}

/// Counts up to this limit are exact as doubles.
inline void check_row_window(std::uint64_t rows, Accuracy accuracy) {
  check_range("a window's rows", static_cast<double>(rows), 1, 1e15);
  check_range("error", accuracy.error, 0.0001, Accuracy::kMostError);
}

}  // namespace weir::sketch
