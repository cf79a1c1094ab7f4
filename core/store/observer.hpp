#pragma once

#include <cstddef>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "core/sql/frame.hpp"
#include "core/store/estimators.hpp"
#include "core/store/plan.hpp"
#include "core/store/table.hpp"

namespace weir::store {

/// Runs a plan's WHERE, GROUP BY and arguments over weighted rows, be they a sample or a field's
/// values with their counts, and sorts what each call sees by the row of the table.
class Observer {
 public:
  /// The plan and the table must outlive it.
  Observer(const Plan& plan, const sql::Extension& extension, Table& table);

  /// Takes the rows of one pane, for those of the plan's steps. It keeps the values alive, and
  /// returns the frame of all the rows.
  sql::Frame& observe(Batch rows, std::span<const double> weights, Position start,
                      std::span<const std::size_t> steps);

  /// The step's argument; null for `count(*)`.
  const sql::ExpressionPtr& argument(std::size_t step) const { return arguments_[step]; }
  /// The values that count for the step in that row of the table: never NULL, true for `count_if`,
  /// and numbers for a call that needs numbers. Those of a quantile are in ascending order.
  std::span<const Observation> observations(std::size_t step, std::size_t row);

 private:
  std::vector<std::size_t> rows_of(sql::Frame& matches, Position start);

  const Plan* plan_;
  Table* table_;
  sql::ExpressionPtr where_;
  std::vector<sql::ExpressionPtr> keys_;
  std::vector<sql::ExpressionPtr> arguments_;
  std::deque<Batch> batches_;
  std::deque<sql::Frame> frames_;
  /// By step, then by row.
  std::vector<std::vector<std::vector<Observation>>> observed_;
};

}  // namespace weir::store
