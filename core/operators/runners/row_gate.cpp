#include "core/operators/runners/row_gate.hpp"

#include "core/base/hash.hpp"

namespace weir {

RowGate::RowGate(const sql::Select& select, const sql::Extension& extension)
    : where_(select.where ? sql::compile(*select.where, extension) : nullptr),
      by_rows_(axis_of(select.window) == Axis::Rows) {
  if (!select.sample) return;
  for (const sql::Expr& key : select.sample->by) sample_by_.push_back(sql::compile(key, extension));
}

sql::Frame& RowGate::pass(sql::Frame& records, Span span) const {
  sql::Frame& rows = where_ ? records.where(*where_) : records;
  if (span == Span{}) return rows;
  const std::span<const Value> times = rows.field(kTimeField).values;
  std::vector<std::uint32_t> inside;
  for (std::uint32_t row = 0; row < rows.size(); ++row) {
    if (span.contains(position_of(rows, times, row))) inside.push_back(row);
  }
  return inside.size() == rows.size() ? rows : rows.pick(inside);
}

std::vector<Keeper::Offered> RowGate::offer(sql::Frame& rows) const {
  const std::span<const Value> times = rows.field(kTimeField).values;
  const auto hashes =
      sample_by_.empty() ? std::span<const std::uint64_t>() : rows.hashes(sample_by_);
  std::vector<Keeper::Offered> offered;
  offered.reserve(rows.size());
  for (std::uint32_t row = 0; row < rows.size(); ++row) {
    const Position number = rows.context().first_row + rows.rows()[row];
    offered.push_back({row, number, position_of(rows, times, row),
                       hashes.empty() ? rehash(rows.context().seed, number) : hashes[row]});
  }
  return offered;
}

Position RowGate::position_of(const sql::Frame& rows, std::span<const Value> times,
                              std::size_t row) const {
  if (by_rows_) return rows.context().first_row + rows.rows()[row];
  return times[row].is(Type::Time) ? epoch_ms(times[row].as_time()) : 0;
}

}  // namespace weir
