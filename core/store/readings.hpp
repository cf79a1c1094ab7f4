#pragma once

// The value of one call for one group, from each thing that the store keeps.

#include <span>

#include "core/operators/aggregates/cells.hpp"
#include "core/operators/answer.hpp"
#include "core/sketch/accuracy.hpp"
#include "core/store/estimators.hpp"
#include "core/store/field_summary.hpp"
#include "core/store/measure.hpp"

namespace weir::store {

/// From observations whose weights are exact counts.
Cell read_exactly(const Measure& measure, std::span<const Observation> observations, Arena& arena);

/// From the summaries of a field, which are those of consecutive panes. Its cells point into
/// `arena`, and its warnings go to `answer`.
Cell read_summaries(const Measure& measure, std::span<const FieldSummary* const> summaries,
                    sketch::Confidence confidence, Arena& arena, Answer& answer);

/// From a sample of rows or, for a distinct count, of whole keys.
Cell read_sample(const Measure& measure, std::span<const Observation> observations,
                 const Unseen& unseen, sketch::Confidence confidence, Arena& arena);

}  // namespace weir::store
