#include "core/operators/windows/partial.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/record/key.hpp"
#include "core/record/packing.hpp"

namespace weir {
namespace {

/// A list for each row: its step, if it has one, and its keys.
std::vector<Value> labels_of(const Partial& partial, Arena& arena) {
  std::vector<Value> labels;
  labels.reserve(partial.rows.size());
  for (const Partial::Row& row : partial.rows) {
    const std::span<Value> parts =
        arena.values(partial.key_names.size() + (partial.has_steps ? 1 : 0));
    auto next = parts.begin();
    if (partial.has_steps) *next++ = Value::time(instant_at(row.step));
    for (std::string_view key = arena.copy(row.key); !key.empty();) *next++ = unpack(key, arena);
    labels.push_back(Value::list(parts));
  }
  return labels;
}

}  // namespace

Answer Partial::finish(double confidence, const std::function<void()>& checkpoint) const {
  Answer answer{.confidence = confidence, .warnings = warnings};
  Batch& table = answer.rows;
  table.size = rows.size();

  const std::vector<Value> labels = labels_of(*this, table.arena);
  std::vector<Slot> sorted(rows.size());
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::sort(sorted,
                    [&](Slot a, Slot b) { return std::is_lt(order(labels[a], labels[b])); });

  if (has_steps) table.columns.push_back({std::string(kTimeField)});
  for (const std::string& name : key_names) table.columns.push_back({name});
  for (std::size_t i = 0; i < table.columns.size(); ++i) {
    for (const Slot row : sorted) table.columns[i].values.push_back(labels[row].items()[i]);
  }
  answer.provenance.resize(table.columns.size());

  Reading reading{
      .confidence = sketch::Confidence(confidence), .answer = &answer, .decayed = decayed};
  for (const Call& call : calls) {
    Column column{call.name};
    for (const Slot row : sorted) {
      if (column.values.size() % 256 == 0) checkpoint();
      const auto slot = static_cast<Slot>(row * call.stride());
      reading.rows = rows[row].rows;
      reading.missed =
          rows[row].missed + (call.states->traits().positional ? 0 : rows[row].straddling);
      reading.before = slot + 1;
      const Cell cell = call.states->result(slot, reading);
      if (cell.bounds) {
        column.bounds.resize(rows.size());
        column.bounds[column.values.size()] = cell.bounds;
      }
      column.values.push_back(cell.value);
    }
    table.columns.push_back(std::move(column));
    answer.provenance.push_back({call.states->traits().method});
  }
  return answer;
}

}  // namespace weir
