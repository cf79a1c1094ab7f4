#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "core/operators/question.hpp"
#include "core/sql/ast.hpp"

namespace weir {

/// A SELECT whose names are resolved, so that each clause can be read on its own.
///
/// Every item but `*` has its column's name as its alias, and no clause refers to an alias or a
/// column's number. Aggregate calls are in the form that Question describes. A condition on `_time`
/// that means a window has become one, and DISTINCT has become GROUP BY where it can.
struct Query {
  sql::Select select{};
  /// Whose answer it reads. Null if it reads the stream `select.from`, or nothing at all.
  std::shared_ptr<const Query> source{};
  /// The standing query that already computes this one, at this window or a longer one.
  std::string standing{};
  bool aggregates = false;

  // From WITH.
  std::optional<double> confidence{};
  std::optional<std::size_t> max_groups{};
  std::optional<std::size_t> memory_bytes{};

  /// The one that reads the stream.
  const Query& innermost() const { return source ? source->innermost() : *this; }
  /// Its rows are records that passed, each worked out from that record alone.
  bool is_filter() const { return !aggregates && !select.sample; }
  double confidence_level() const { return confidence.value_or(Question{}.confidence); }
  Question question() const;
};

/// Gives the query of that name, with `standing` set if it is to be read rather than copied; or
/// null if the name is a stream's.
using QueryFinder = std::function<std::shared_ptr<const Query>(const sql::Name&)>;

/// Throws an Error, with a position, if the clauses do not fit together.
Query resolve(const sql::Select& select, const QueryFinder& find);

/// The same query, changed where it reads the stream.
Query with_innermost(Query query, const std::function<void(Query&)>& change);

}  // namespace weir
