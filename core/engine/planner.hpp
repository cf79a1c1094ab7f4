#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include "core/operators/answer.hpp"
#include "core/operators/select/environment.hpp"
#include "core/operators/select/query.hpp"

namespace weir {

class Stream;

/// Where an answer will come from. It holds all that it needs, so the stream can go on.
struct Plan {
  /// Empty if nothing can answer.
  std::string source{};
  /// For people: why this source, and why not those before it.
  std::string reason{};
  /// What the source holds.
  std::size_t memory_bytes = 0;
  /// For any thread, once. Throws `NotCovered`, with no hint, if nothing can answer.
  std::function<Answer()> run{};
};

/// The plan for a question that nothing can answer.
Plan refusal(const std::string& reason);

/// Picks the source for a query that reads the stream: the standing query that it names, or else
/// the first that covers it of a matching standing query, the recent records, the profile and the
/// samples, and failing those a matching standing query that is still incomplete.
Plan plan(const Query& query, Stream& stream, const Environment& environment);

}  // namespace weir
