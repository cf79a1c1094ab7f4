#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "core/operators/aggregates/aggregate.hpp"

namespace weir {

/// The merged states that answer a question, copied out of the query that holds them. Making it
/// needs the stream's thread; estimating from it does not.
struct Partial {
  struct Row {
    std::string key{};
    /// The start of its step, under EVERY.
    Position step = 0;
    Span rows{};
    double missed = 0;
    /// How many more may lie in a pane that was left out for straddling the window's edge.
    double straddling = 0;
  };
  struct Call {
    std::string name;
    /// A slot for each row; or two, for its window and the preceding one, if it compares.
    AggregatePtr states;

    std::size_t stride() const { return states->traits().compares ? 2 : 1; }
  };

  bool has_steps = false;
  bool decayed = false;
  std::vector<std::string> key_names{};
  std::vector<Call> calls{};
  std::vector<Row> rows{};
  std::vector<Warning> warnings{};

  /// The question's table, in the order of its steps and keys.
  Answer finish(double confidence, const std::function<void()>& checkpoint) const;
};

}  // namespace weir
