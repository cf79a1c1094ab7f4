#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "core/operators/aggregates/cells.hpp"
#include "core/operators/question.hpp"
#include "core/record/batch_builder.hpp"

namespace weir::store {

/// A question's table while it is being filled: a row for each step of EVERY and group.
class Table {
 public:
  /// A question without keys has all its rows from the start.
  Table(const Question& question, Span span);

  /// The row of that group in the step with that start, made if it is new.
  std::size_t row_for(Position start, std::span<const Value> keys);
  std::size_t rows() const { return starts_.size(); }
  Position start_of(std::size_t row) const { return starts_[row]; }

  /// For what cells point at.
  Arena& arena() { return batch_.arena; }
  /// Adds the next call's column, once every row has been made.
  void add_column(std::string name, std::span<const Cell> cells);
  Batch take();

 private:
  Batch batch_;
  bool has_steps_;
  std::vector<Position> starts_;
  TextMap<std::size_t> index_;
  std::string packed_;
};

}  // namespace weir::store
