#pragma once

#include <span>
#include <vector>

#include "core/operators/runners/keeper.hpp"
#include "core/operators/windows/layout.hpp"
#include "core/sql/expression.hpp"
#include "core/sql/frame.hpp"

namespace weir {

/// The first steps of a query that works on whole rows: WHERE, then the window.
class RowGate {
 public:
  RowGate(const sql::Select& select, const sql::Extension& extension);

  /// The records that pass and whose position lies in `span`. It lives as long as `records`.
  sql::Frame& pass(sql::Frame& records, Span span = {}) const;
  /// What a Keeper needs to know of each of those.
  std::vector<Keeper::Offered> offer(sql::Frame& rows) const;

 private:
  Position position_of(const sql::Frame& rows, std::span<const Value> times, std::size_t row) const;

  sql::ExpressionPtr where_;
  std::vector<sql::ExpressionPtr> sample_by_;
  bool by_rows_;
};

}  // namespace weir
