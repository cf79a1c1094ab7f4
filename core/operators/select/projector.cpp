#include "core/operators/select/projector.hpp"

#include <algorithm>
#include <utility>

namespace weir {
namespace {

/// Not UTF-8, so no field or alias starts with it.
constexpr char kOrderMark = '\xff';
constexpr std::uint32_t kAbsent = UINT32_MAX;

Column column_of(std::string name, sql::Vector vector, bool hidden) {
  return {.name = std::move(name),
          .values = {vector.values.begin(), vector.values.end()},
          .bounds = {vector.bounds.begin(), vector.bounds.end()},
          .hidden = hidden};
}

}  // namespace

Projector::Projector(const sql::Select& select, const sql::Extension& extension,
                     std::vector<std::string_view> carried)
    : carried_(std::move(carried)) {
  for (const auto& [expr, alias] : select.items) {
    // A second `*` has the same empty alias as the first, and adds nothing to it.
    if (!names_.insert(alias).second) continue;
    items_.push_back(
        {alias, expr.is(sql::Expr::Kind::Star) ? nullptr : sql::compile(expr, extension)});
  }
  for (std::size_t i = 0; i < select.order_by.size(); ++i) {
    items_.push_back({order_column(i), sql::compile(select.order_by[i].expr, extension), true});
  }
  names_.erase("");
  std::erase_if(carried_, [this](std::string_view name) { return names_.contains(name); });
}

Batch Projector::project(sql::Frame& rows) const {
  Batch batch{.size = rows.size()};
  for (const Item& item : items_) {
    if (item.expression) {
      batch.columns.push_back(column_of(item.name, rows.evaluate(*item.expression), item.hidden));
    } else {
      copy_fields(rows, batch);
    }
  }
  for (const std::string_view name : carried_) {
    if (rows.batch().find(name) == nullptr) continue;
    batch.columns.push_back(column_of(std::string(name), rows.field(name), true));
  }
  return batch;
}

void Projector::copy_fields(const sql::Frame& rows, Batch& into) const {
  std::vector<std::uint32_t> new_row(rows.batch().size, kAbsent);
  for (std::uint32_t i = 0; i < rows.size(); ++i) new_row[rows.rows()[i]] = i;

  for (const Column& field : rows.batch().columns) {
    if (field.hidden || names_.contains(field.name)) continue;
    Column column{field.name};
    for (std::size_t i = 0; i < field.values.size(); ++i) {
      const std::uint32_t row = new_row[field.row_of(i)];
      if (row == kAbsent) continue;
      column.rows.push_back(row);
      column.values.push_back(field.values[i]);
      if (!field.bounds.empty()) column.bounds.push_back(field.bounds[i]);
    }
    if (column.values.size() == into.size) column.rows.clear();
    if (!column.values.empty()) into.columns.push_back(std::move(column));
  }
}

std::string Projector::order_column(std::size_t index) {
  return kOrderMark + std::to_string(index);
}

bool Projector::is_order_column(std::string_view name) { return name.starts_with(kOrderMark); }

}  // namespace weir
