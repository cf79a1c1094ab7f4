#include "core/record/batch.hpp"

#include <algorithm>
#include <numeric>

namespace weir {

std::optional<std::size_t> Column::index_of(std::size_t row) const {
  if (rows.empty()) return row < values.size() ? std::optional(row) : std::nullopt;
  const auto found = std::ranges::lower_bound(rows, row);
  if (found == rows.end() || *found != row) return std::nullopt;
  return found - rows.begin();
}

Value Column::at(std::size_t row) const {
  const auto index = index_of(row);
  return index ? values[*index] : Value();
}

Bounds Column::bounds_at(std::size_t row) const {
  const auto index = index_of(row);
  return index && !bounds.empty() ? bounds[*index] : Bounds();
}

const Column* Batch::find(std::string_view name) const {
  const auto found = std::ranges::find(columns, name, &Column::name);
  return found == columns.end() ? nullptr : &*found;
}

std::size_t Batch::memory() const {
  std::size_t bytes = arena.memory() + columns.capacity() * sizeof(Column);
  for (const Column& column : columns) {
    bytes += column.name.size() + column.values.capacity() * sizeof(Value) +
             column.rows.capacity() * sizeof(std::uint32_t) +
             column.bounds.capacity() * sizeof(Bounds);
  }
  return bytes;
}

RowView::RowView(const Batch& batch) : starts_(batch.size + 1) {
  for (const Column& column : batch.columns) {
    for (std::size_t i = 0; i < column.values.size(); ++i) ++starts_[column.row_of(i) + 1];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  cells_.resize(starts_.back());
  std::vector<std::size_t> next = starts_;
  for (const Column& column : batch.columns) {
    for (std::uint32_t i = 0; i < column.values.size(); ++i) {
      cells_[next[column.row_of(i)]++] = {&column, i};
    }
  }
}

}  // namespace weir
