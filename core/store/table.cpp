#include "core/store/table.hpp"

#include <algorithm>
#include <utility>

#include "core/record/key.hpp"
#include "core/record/packing.hpp"
#include "core/sql/printer.hpp"

namespace weir::store {

Table::Table(const Question& question, Span span) : has_steps_(question.window.every.count() > 0) {
  if (has_steps_) batch_.columns.push_back({std::string(kTimeField)});
  for (const sql::Expr& key : question.keys) batch_.columns.push_back({sql::to_sql(key)});
  if (!question.keys.empty()) return;
  if (!has_steps_) {
    row_for(0, {});
    return;
  }
  const Position every = question.window.every.count();
  for (Position start = floor_to(span.from, every); start < span.to; start += every) {
    row_for(start, {});
  }
}

std::size_t Table::row_for(Position start, std::span<const Value> keys) {
  packed_.clear();
  if (has_steps_) pack(packed_, Value::time(instant_at(start)));
  for (const Value key : keys) pack_key(packed_, key);
  const auto [entry, is_new] = index_.try_emplace(packed_, rows());
  if (is_new) {
    starts_.push_back(start);
    auto column = batch_.columns.begin();
    if (has_steps_) column++->values.push_back(Value::time(instant_at(start)));
    for (const Value key : keys) column++->values.push_back(arena().copy(key));
  }
  return entry->second;
}

void Table::add_column(std::string name, std::span<const Cell> cells) {
  Column& column = batch_.columns.emplace_back(std::move(name));
  const bool is_exact = std::ranges::none_of(cells, &Bounds::has_value, &Cell::bounds);
  for (const Cell& cell : cells) {
    column.values.push_back(cell.value);
    if (!is_exact) column.bounds.push_back(cell.bounds);
  }
}

Batch Table::take() {
  batch_.size = rows();
  return std::move(batch_);
}

}  // namespace weir::store
