#pragma once

#include <string>
#include <vector>

#include "core/operators/aggregates/aggregate.hpp"
#include "core/operators/aggregates/binding.hpp"
#include "core/sql/expression.hpp"
#include "core/sql/frame.hpp"

namespace weir {

/// An aggregate call with its arguments compiled and its states made.
class BoundCall {
 public:
  /// `over_estimates` is for rows whose values may have bounds. Throws as `make_aggregate` does.
  BoundCall(const sql::Expr& call, const Setting& setting, const sql::Extension& extension,
            bool over_estimates);

  /// The call in SQL, which names its column.
  const std::string& name() const { return name_; }
  /// One, or in a long row window two.
  std::vector<Aggregate*> aggregates() const;
  /// The one that answers a look-back of so many rows; any number outside a row window.
  Aggregate& answering(Position rows) const {
    return short_ && (rows <= kShortRows || !whole_) ? *short_ : *whole_;
  }

  Arguments evaluate(sql::Frame& rows) const;
  /// `by_pane` and `by_group` differ only in their slots. Only a row window needs the second.
  void add(const Arguments& arguments, const Placement& by_pane, const Placement& by_group);

 private:
  std::string name_;
  std::vector<sql::ExpressionPtr> key_;  // Several only for a composite key, and none for `*`.
  sql::ExpressionPtr amount_;
  AggregatePtr whole_;
  AggregatePtr short_;  // The newest rows themselves, in a row window.
};

}  // namespace weir
