#include "core/operators/join.hpp"

#include <string>
#include <utility>
#include <vector>

#include "core/record/batch_builder.hpp"
#include "core/record/packing.hpp"

namespace weir {
namespace {

std::vector<std::string> row_keys(const Batch& rows, const std::vector<std::string>& names) {
  std::vector<std::string> keys(rows.size);
  for (const std::string& name : names) {
    const Column& column = *rows.find(name);
    for (std::size_t row = 0; row < rows.size; ++row) pack_key(keys[row], column.at(row));
  }
  return keys;
}

}  // namespace

void join_columns(Answer& table, const Answer& other) {
  std::vector<std::string> shared;
  for (const Column& column : other.rows.columns) {
    if (table.rows.find(column.name) != nullptr) shared.push_back(column.name);
  }
  TextMap<std::size_t> their_rows;
  for (std::string& key : row_keys(other.rows, shared)) {
    their_rows.emplace(std::move(key), their_rows.size());
  }
  const std::vector<std::string> keys = row_keys(table.rows, shared);

  for (std::size_t i = 0; i < other.rows.columns.size(); ++i) {
    const Column& theirs = other.rows.columns[i];
    if (table.rows.find(theirs.name) != nullptr) continue;
    Column column{theirs.name};
    for (const std::string& key : keys) {
      const auto found = their_rows.find(key);
      const bool has = found != their_rows.end();
      column.values.push_back(has ? table.rows.arena.copy(theirs.at(found->second)) : Value());
      column.bounds.push_back(has ? theirs.bounds_at(found->second) : Interval{});
    }
    table.rows.columns.push_back(std::move(column));
    Provenance& origin = table.provenance.emplace_back(other.provenance[i]);
    if (origin.source.empty()) origin.source = other.source;
  }
  table.covered.complete = table.covered.complete && other.covered.complete;
  table.warn_of(other.warnings);
}

}  // namespace weir
