#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include "core/operators/answer.hpp"
#include "core/operators/grid.hpp"
#include "core/sql/expression.hpp"

namespace weir {

/// What the profile and the samples can do for a question.
struct Offer {
  /// Does the slow part, on any thread, and gives the question's table with its source, coverage,
  /// provenance and warnings. It calls `checkpoint` now and then. Empty if they cannot answer.
  std::function<Answer(const sql::Extension&, const std::function<void()>& checkpoint)> finish{};
  /// "profile" or "sample".
  std::string source{};
  /// A clause for people: why this source answers, or why neither can.
  std::string reason{};
  /// What `finish` holds on to.
  std::size_t memory_bytes = 0;
  /// The times that its table covers; everything if the question has no window.
  Span span{};
  /// The span could start anywhere in here, and hold the same records.
  Span starts{};
};

}  // namespace weir
