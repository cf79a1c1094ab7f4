#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "core/operators/answer.hpp"
#include "core/operators/select/query.hpp"
#include "proto/prometheus/exposition.hpp"

namespace weir::proto {

struct SeriesLimits {
  /// Each value takes three, with its bounds.
  std::size_t series = SIZE_MAX;
  /// No value is added once the exposition has this many.
  std::size_t bytes = SIZE_MAX;
};

/// Adds the numbers in a standing query's answer with their bounds, and how good the answer is.
/// Past a limit it keeps the first rows by ORDER BY, or else those whose first number is largest,
/// and says how many series it left out.
void add_answer(Exposition& out, std::string_view name, const Query& query, const Answer& answer,
                const SeriesLimits& limits);

/// For a standing query that could not be read.
void add_failure(Exposition& out, std::string_view name);

}  // namespace weir::proto
