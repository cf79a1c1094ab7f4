#include "core/operators/select/sorter.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/operators/select/projector.hpp"
#include "core/record/key.hpp"
#include "core/sketch/footprint.hpp"

namespace weir {
namespace {

/// Rows gathered beyond twice those wanted before the rest are thrown away.
constexpr std::uint64_t kSlackRows = 4096;
/// More than any answer holds, and small enough to add.
constexpr std::uint64_t kAllRows = UINT64_MAX / 8;

}  // namespace

Sorter::Sorter(const sql::Select& select, std::size_t memory_bytes)
    : distinct_(select.distinct),
      offset_(std::min(select.offset, kAllRows)),
      wanted_(offset_ + std::min(select.limit.value_or(kAllRows), kAllRows)),
      memory_bytes_(memory_bytes) {
  for (const auto& item : select.items) columns_.push_back(item.alias);
  for (const auto& term : select.order_by) order_.push_back({term.descending, term.nulls_first});
  declare_columns();
}

void Sorter::add(const Batch& rows) {
  const RowView view(rows);
  std::vector<std::uint32_t> chosen;
  for (std::uint32_t row = 0; row < rows.size && !is_satisfied(); ++row) {
    if (distinct_ && !is_new(view[row])) continue;
    if (++passed_ > offset_ || !is_streaming()) chosen.push_back(row);
  }
  copy(rows, view, chosen);
  if (held_.rows().size > 2 * wanted_ + kSlackRows) sort(0);
  if (memory() > memory_bytes_) {
    throw Error(ErrorCode::Limit,
                fmt::format("the answer is larger than {}", format_size(memory_bytes_)), {},
                "add a LIMIT, or select fewer columns");
  }
}

bool Sorter::is_new(std::span<const RowView::Cell> row) {
  std::uint64_t hash = 0;
  for (const RowView::Cell& cell : row) {
    if (cell.column->hidden || cell.value().is_null()) continue;
    hash += mix(hash_key(cell.value(), hash_bytes(cell.column->name, 0)));
  }
  return seen_.insert(hash).second;
}

void Sorter::copy(const Batch& from, const RowView& view, std::span<const std::uint32_t> rows) {
  // A field that none of the chosen rows has is not a column of the answer.
  std::vector<bool> used(from.columns.size());
  for (const std::uint32_t row : rows) {
    for (const RowView::Cell& cell : view[row]) used[cell.column - from.columns.data()] = true;
  }
  std::vector<std::size_t> targets(used.size());
  for (std::size_t i = 0; i < used.size(); ++i) {
    const Column& column = from.columns[i];
    const bool hidden = column.hidden || Projector::is_order_column(column.name);
    if (used[i]) targets[i] = held_.column(column.name, hidden);
  }
  for (const std::uint32_t row : rows) {
    for (const RowView::Cell& cell : view[row]) {
      held_.set(targets[cell.column - from.columns.data()], cell.value(), cell.bounds());
    }
    held_.finish_row();
  }
}

void Sorter::declare_columns() {
  for (const std::string& name : columns_) {
    if (!name.empty()) held_.column(name);
  }
}

void Sorter::sort(std::uint64_t skipped) {
  const Batch rows = held_.take();
  declare_columns();
  std::vector<const Column*> terms;
  terms.reserve(order_.size());
  for (std::size_t i = 0; i < order_.size(); ++i) {
    terms.push_back(rows.find(Projector::order_column(i)));
  }
  const auto comes_first = [&](std::uint32_t a, std::uint32_t b) {
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const Value x = terms[i]->at(a);
      const Value y = terms[i]->at(b);
      if (x.is_null() != y.is_null()) return x.is_null() == order_[i].nulls_first;
      const std::weak_ordering standing = order(x, y);
      if (std::is_neq(standing)) return std::is_lt(standing) != order_[i].descending;
    }
    return a < b;
  };

  std::vector<std::uint32_t> sorted(rows.size);
  std::iota(sorted.begin(), sorted.end(), 0);
  if (wanted_ < sorted.size()) {
    std::ranges::nth_element(sorted, sorted.begin() + static_cast<std::ptrdiff_t>(wanted_),
                             comes_first);
    sorted.resize(wanted_);
  }
  std::ranges::sort(sorted, comes_first);
  copy(rows, RowView(rows), std::span(sorted).subspan(std::min(skipped, sorted.size())));
}

Batch Sorter::take_with_order() {
  if (!is_streaming()) sort(offset_);
  Batch rows = held_.take();
  declare_columns();
  return rows;
}

Batch Sorter::take() {
  Batch rows = take_with_order();

  // The named columns were declared first; those written after `*` go behind its fields.
  const auto star = std::ranges::find(columns_, "");
  const auto after_star =
      std::count_if(star, columns_.end(), [](auto& name) { return !name.empty(); });
  const auto first = rows.columns.begin() + (star - columns_.begin());
  std::rotate(first, first + after_star, rows.columns.end());
  std::erase_if(rows.columns,
                [](const Column& column) { return Projector::is_order_column(column.name); });
  return rows;
}

std::size_t Sorter::memory() const { return held_.rows().memory() + sketch::heap_bytes(seen_); }

}  // namespace weir
