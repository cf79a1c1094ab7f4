#pragma once

#include <algorithm>
#include <span>

#include "core/operators/grid.hpp"
#include "core/record/value.hpp"

namespace weir::store {

/// Holds nothing, and changes no hull.
inline constexpr Span kNoSpan{kEnd, kBeginning};

/// The narrowest span that holds both.
inline Span hull(Span a, Span b) { return {std::min(a.from, b.from), std::max(a.to, b.to)}; }

inline bool overlap(Span a, Span b) { return std::max(a.from, b.from) < std::min(a.to, b.to); }

/// The narrowest span that holds these values of `_time`.
inline Span span_of(std::span<const Value> times) {
  Span span = kNoSpan;
  for (const Value time : times) {
    span = hull(span, {epoch_ms(time.as_time()), epoch_ms(time.as_time()) + 1});
  }
  return span;
}

}  // namespace weir::store
