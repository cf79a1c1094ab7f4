#include "core/operators/windows/partial.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/record/key.hpp"
#include "core/record/packing.hpp"
#include "core/sketch/footprint.hpp"

namespace weir {
namespace {

std::vector<Slot> order_of(const Batch& labels) {
  std::vector<Slot> sorted(labels.size);
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::sort(sorted, [&](Slot a, Slot b) {
    for (const Column& column : labels.columns) {
      const std::weak_ordering standing = order(column.values[a], column.values[b]);
      if (std::is_neq(standing)) return std::is_lt(standing);
    }
    return false;
  });
  return sorted;
}

template <typename T>
void reorder(std::vector<T>& items, std::span<const Slot> sorted) {
  if (items.empty()) return;
  items.resize(sorted.size());
  std::vector<T> reordered;
  reordered.reserve(sorted.size());
  for (const Slot row : sorted) reordered.push_back(items[row]);
  items = std::move(reordered);
}

}  // namespace

Partial::Partial(Shape shape, Position now, ScratchPtr scratch)
    : shape_(std::move(shape)),
      now_(now),
      claim_(std::move(scratch)),
      most_pending_bytes_(shape_.use == Use::Merge ? SIZE_MAX : claim_.room() / 4),
      answer_{.confidence = shape_.confidence} {
  std::vector<Column>& labels = answer_.rows.columns;
  if (shape_.has_steps) labels.push_back({std::string(kTimeField)});
  for (const std::string& name : shape_.key_names) labels.push_back({name});
  answer_.provenance.resize(labels.size());
}

void Partial::add_call(std::string name, AggregatePtr states) {
  answer_.provenance.push_back({states->traits().method});
  calls_.push_back({std::move(states), {std::move(name)}});
}

std::pair<Aggregate*, Slot> Partial::next_slot(std::size_t call) {
  const std::size_t stride = calls_[call].stride();
  calls_[call].states->grow((pending_.size() + 1) * stride);
  return {calls_[call].states.get(), static_cast<Slot>(pending_.size() * stride)};
}

void Partial::add_row(const Row& row) {
  Batch& labels = answer_.rows;
  auto column = labels.columns.begin();
  if (shape_.has_steps) (column++)->values.push_back(Value::time(instant_at(row.step)));
  const std::string_view packed = labels.arena.copy(row.key);
  for (std::string_view key = packed; !key.empty(); ++column) {
    column->values.push_back(unpack(key, labels.arena));
  }
  ++labels.size;
  has_missed_ = has_missed_ || row.missed > 0;
  pending_.emplace_back(row).key = packed;

  if (pending_bytes() > most_pending_bytes_ && pending_.size() > 1) estimate([] {});
  claim_.resize(pending_bytes() + table_bytes());
}

void Partial::estimate(const std::function<void()>& checkpoint) {
  Reading reading{.confidence = sketch::Confidence(shape_.confidence),
                  .answer = &answer_,
                  .decayed = shape_.decay_rate > 0};
  for (Call& call : calls_) {
    Column& column = call.column;
    for (std::size_t row = 0; row < pending_.size(); ++row) {
      if (row % 256 == 0) {
        checkpoint();
        claim_.resize(pending_bytes() + table_bytes());
      }
      const Row& pending = pending_[row];
      const auto slot = static_cast<Slot>(row * call.stride());
      reading.rows = pending.rows;
      reading.missed = pending.missed + (call.states->traits().positional ? 0 : pending.straddling);
      reading.before = slot + 1;
      const Cell cell = call.states->result(slot, reading);
      if (cell.bounds) {
        column.bounds.resize(column.values.size());
        column.bounds.push_back(cell.bounds);
      }
      column.values.push_back(cell.value);
    }
    call.states = call.states->blank();
  }
  pending_.clear();
}

Answer Partial::finish(const std::function<void()>& checkpoint) {
  estimate(checkpoint);
  pending_.shrink_to_fit();
  const std::vector<Slot> sorted = order_of(answer_.rows);
  for (Call& call : std::exchange(calls_, {}))
    answer_.rows.columns.push_back(std::move(call.column));
  for (Column& column : answer_.rows.columns) {
    reorder(column.values, sorted);
    reorder(column.bounds, sorted);
  }
  claim_.resize(0);
  return std::move(answer_);
}

std::size_t Partial::pending_bytes() const {
  std::size_t bytes = 2 * pending_.size() * sizeof(Row);
  for (const Call& call : calls_) {
    bytes +=
        pending_.size() * call.stride() * call.states->state_bytes() + call.states->heap_bytes();
  }
  return bytes;
}

std::size_t Partial::table_bytes() const {
  std::size_t bytes = answer_.rows.memory();
  for (const Call& call : calls_) {
    bytes += sketch::heap_bytes(call.column.values) + sketch::heap_bytes(call.column.bounds);
  }
  return bytes;
}

}  // namespace weir
