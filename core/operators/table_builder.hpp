#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "core/record/batch.hpp"
#include "core/record/batch_builder.hpp"

namespace weir {

/// Makes a Batch of answers a row at a time. Unlike a BatchBuilder it keeps bounds, and copies
/// what it is given.
class TableBuilder {
 public:
  /// The index of the column of that name, made if it is new; valid until `take`.
  std::size_t column(std::string_view name, bool hidden = false);
  /// At most once for each column of the open row.
  void set(std::size_t column, Value value, Bounds bounds = {});
  void finish_row() { ++batch_.size; }

  const Batch& rows() const { return batch_; }
  Batch take();

 private:
  Batch batch_;
  TextMap<std::size_t> columns_;
};

/// A copy of those rows, with every column.
Batch rows_at(const Batch& batch, std::span<const std::uint32_t> rows);

/// Makes the batch depend on nothing but its own arena.
void own_values(Batch& batch);

}  // namespace weir
