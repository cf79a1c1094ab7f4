#include "core/record/batch_builder.hpp"

#include <numeric>
#include <utility>

namespace weir {
namespace {

void number_rows(Column& column) {
  if (!column.rows.empty()) return;
  column.rows.resize(column.values.size());
  std::iota(column.rows.begin(), column.rows.end(), 0);
}

}  // namespace

BatchBuilder::Slot BatchBuilder::slot(std::string_view name) {
  if (const auto found = slots_.find(name); found != slots_.end()) return found->second;
  const auto slot = static_cast<Slot>(batch_.columns.size());
  batch_.columns.push_back({.name = std::string(name), .hidden = is_reserved_field(name)});
  slots_.emplace(name, slot);
  return slot;
}

void BatchBuilder::set_rows(Slot slot, std::span<const Value> values) {
  Column& column = batch_.columns[slot];
  if (!column.rows.empty() || column.values.size() != batch_.size) {
    number_rows(column);
    column.rows.resize(column.rows.size() + values.size());
    std::iota(column.rows.end() - std::ssize(values), column.rows.end(),
              static_cast<std::uint32_t>(batch_.size));
  }
  column.values.insert(column.values.end(), values.begin(), values.end());
}

void BatchBuilder::discard_row() {
  for (Column& column : batch_.columns) {
    if (!is_set(column)) continue;
    column.values.pop_back();
    if (!column.rows.empty()) column.rows.pop_back();
  }
}

void BatchBuilder::reserve(std::size_t rows) {
  for (Column& column : batch_.columns) {
    if (column.values.size() == batch_.size) column.values.reserve(rows);
  }
}

Batch BatchBuilder::take() {
  discard_row();
  slots_.clear();
  return std::exchange(batch_, {});
}

bool BatchBuilder::is_set(const Column& column) const {
  return !column.values.empty() && column.row_of(column.values.size() - 1) == batch_.size;
}

void BatchBuilder::set_out_of_step(Column& column, Value value) {
  if (is_set(column)) {
    column.values.back() = value;
    return;
  }
  number_rows(column);
  column.rows.push_back(static_cast<std::uint32_t>(batch_.size));
  column.values.push_back(value);
}

}  // namespace weir
