#include "core/operators/table_builder.hpp"

#include <numeric>
#include <string>
#include <utility>

namespace weir {

std::size_t TableBuilder::column(std::string_view name, bool hidden) {
  if (const auto found = columns_.find(name); found != columns_.end()) return found->second;
  batch_.columns.push_back({.name = std::string(name), .hidden = hidden});
  return columns_.emplace(name, batch_.columns.size() - 1).first->second;
}

void TableBuilder::set(std::size_t column, Value value, Bounds bounds) {
  Column& into = batch_.columns[column];
  if (!into.rows.empty() || into.values.size() != batch_.size) {
    if (into.rows.empty()) {
      into.rows.resize(into.values.size());
      std::iota(into.rows.begin(), into.rows.end(), 0);
    }
    into.rows.push_back(static_cast<std::uint32_t>(batch_.size));
  }
  if (bounds || !into.bounds.empty()) {
    into.bounds.resize(into.values.size());
    into.bounds.push_back(bounds);
  }
  into.values.push_back(batch_.arena.copy(value));
}

Batch TableBuilder::take() {
  columns_.clear();
  return std::exchange(batch_, {});
}

Batch rows_at(const Batch& batch, std::span<const std::uint32_t> rows) {
  TableBuilder copy;
  for (const Column& column : batch.columns) copy.column(column.name, column.hidden);
  const RowView view(batch);
  for (const std::uint32_t row : rows) {
    for (const RowView::Cell& cell : view[row]) {
      copy.set(cell.column - batch.columns.data(), cell.value(), cell.bounds());
    }
    copy.finish_row();
  }
  return copy.take();
}

void own_values(Batch& batch) {
  Arena arena;
  for (Column& column : batch.columns) {
    for (Value& value : column.values) value = arena.copy(value);
  }
  batch.arena = std::move(arena);
}

}  // namespace weir
