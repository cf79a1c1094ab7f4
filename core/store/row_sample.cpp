#include "core/store/row_sample.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "core/operators/grid.hpp"
#include "core/sketch/footprint.hpp"

namespace weir::store {
namespace {

/// With fewer rows than this, making the weights add up would bias them more than it helps.
constexpr std::size_t kLeastRowsToCalibrate = 100;

}  // namespace

RowPacker::RowPacker(std::span<const Value> times, std::span<const FieldTable::Known> columns)
    : times_(times) {
  for (const FieldTable::Known& known : columns) {
    (known.column->values.size() == times.size() ? dense_ : sparse_).push_back(known);
  }
}

void RowPacker::pack(std::uint32_t row, ValueWriter& out) {
  const auto put = [&out](FieldId id, Value value) {
    out.put_plain(id);
    out.put(value);
  };
  out.put_plain(epoch_ms(times_[row].as_time()));
  for (const auto& [id, column] : dense_) put(id, column->values[row]);
  if (sparse_.empty()) return;
  if (starts_.empty()) index_sparse_columns();
  for (std::size_t i = starts_[row]; i < starts_[row + 1]; ++i) put(cells_[i].id, *cells_[i].value);
}

void RowPacker::index_sparse_columns() {
  // Each row's entry starts as its end, and counts down to its start as the cells are placed.
  starts_.resize(times_.size() + 1);
  for (const auto& [id, column] : sparse_) {
    for (std::size_t i = 0; i < column->values.size(); ++i) ++starts_[column->row_of(i)];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  cells_.resize(starts_.back());
  for (const auto& [id, column] : sparse_) {
    for (std::size_t i = 0; i < column->values.size(); ++i) {
      cells_[--starts_[column->row_of(i)]] = {id, &column->values[i]};
    }
  }
}

void RowSample::add_all(std::span<const Ticket> tickets, RowPacker& packer) {
  records_ += tickets.size();
  for (std::uint32_t row = 0; row < tickets.size(); ++row) {
    if (tickets[row].rank < threshold_) keep(tickets[row], row, packer);
  }
}

void RowSample::keep(Ticket ticket, std::uint32_t row, RowPacker& packer) {
  packer.pack(row, cells_);
  rows_.push_back({ticket, cells_.size()});
  if (rows_.size() >= kCapacity + kCapacity / 4) thin(threshold_);
}

void RowSample::widen(FieldId field, const Reach& reach) {
  auto at = std::ranges::lower_bound(reaches_, field, {}, &FieldReach::id);
  if (at == reaches_.end() || at->id != field) at = reaches_.insert(at, {field, {}});
  at->reach.merge(reach);
}

void RowSample::merge(const RowSample& other) {
  threshold_ = std::min(threshold_, other.threshold_);
  records_ += other.records_;
  for (const auto& [id, reach] : other.reaches_) widen(id, reach);
  rebuild(std::array<const RowSample*, 2>{this, &other});
}

void RowSample::thin(double threshold) {
  threshold_ = std::min(threshold_, threshold);
  rebuild(std::array<const RowSample*, 1>{this});
}

/// Takes the rows of `parts` that are below the threshold, once that leaves few enough.
void RowSample::rebuild(std::span<const RowSample* const> parts) {
  std::vector<double> ranks;
  for (const RowSample* part : parts) {
    for (const Row& row : part->rows_) ranks.push_back(row.ticket.rank);
  }
  if (ranks.size() > kCapacity) {
    std::ranges::nth_element(ranks, ranks.begin() + kCapacity);
    threshold_ = std::min(threshold_, ranks[kCapacity]);
  }
  const auto for_each_kept = [&](const auto& visit) {
    for (const RowSample* part : parts) {
      std::size_t begin = 0;
      for (const auto& [ticket, end] : part->rows_) {
        if (ticket.rank < threshold_)
          visit(ticket, part->cells_.bytes().substr(begin, end - begin));
        begin = end;
      }
    }
  };

  std::size_t kept_rows = 0;
  std::size_t kept_bytes = 0;
  for_each_kept([&](Ticket, std::string_view bytes) {
    ++kept_rows;
    kept_bytes += bytes.size();
  });
  ValueWriter cells;
  std::vector<Row> rows;
  cells.reserve(kept_bytes);
  rows.reserve(kept_rows);
  for_each_kept([&](Ticket ticket, std::string_view bytes) {
    cells.put_bytes(bytes);
    rows.push_back({ticket, cells.size()});
  });
  cells_ = std::move(cells);
  rows_ = std::move(rows);
}

RowSample RowSample::excerpt(const Renumbering& fields, double threshold) const {
  RowSample copy;
  copy.records_ = records_;
  copy.threshold_ = std::min(threshold_, threshold);
  for (const auto& [id, reach] : reaches_) {
    if (fields.contains(id)) copy.widen(fields.at(id), reach);
  }
  Arena arena;
  std::size_t begin = 0;
  for (std::size_t row = 0; row < rows_.size(); begin = rows_[row++].end) {
    if (rows_[row].ticket.rank >= copy.threshold_) continue;
    ValueReader cells(cells_.bytes().substr(begin, rows_[row].end - begin), arena);
    copy.cells_.put_plain(cells.plain<std::int64_t>());
    for (std::size_t missing = fields.size(); missing > 0 && !cells.done();) {
      const auto wanted = fields.find(cells.plain<FieldId>());
      const Value value = cells.value();
      if (wanted == fields.end()) continue;
      copy.cells_.put_plain(wanted->second);
      copy.cells_.put(value);
      --missing;
    }
    copy.rows_.push_back({rows_[row].ticket, copy.cells_.size()});
  }
  return copy;
}

Batch RowSample::read(std::span<const Wanted> fields) const {
  Batch batch{.size = rows_.size()};
  batch.columns.push_back({std::string(kTimeField), std::vector<Value>(batch.size)});
  std::vector<std::size_t> column_of;  // By id; zero if not wanted.
  for (const auto& [id, name] : fields) {
    column_of.resize(std::max<std::size_t>(column_of.size(), id + 1));
    column_of[id] = batch.columns.size();
    batch.columns.push_back({name, std::vector<Value>(batch.size)});
  }

  std::size_t begin = 0;
  for (std::size_t row = 0; row < rows_.size(); begin = rows_[row++].end) {
    ValueReader cells(cells_.bytes().substr(begin, rows_[row].end - begin), batch.arena);
    batch.columns.front().values[row] = Value::time(instant_at(cells.plain<std::int64_t>()));
    for (std::size_t missing = fields.size(); missing > 0 && !cells.done();) {
      const auto id = cells.plain<FieldId>();
      const Value value = cells.value();
      if (id >= column_of.size() || column_of[id] == 0) continue;
      batch.columns[column_of[id]].values[row] = value;
      --missing;
    }
  }
  return batch;
}

std::vector<double> RowSample::weights() const {
  // Each row stands for itself and for some of the records that were turned down.
  std::vector<double> weights;
  weights.reserve(rows_.size());
  for (const Row& row : rows_) {
    weights.push_back(std::max(0.0, 1 / (row.ticket.priority * threshold_) - 1));
  }
  const double others = std::reduce(weights.begin(), weights.end());
  const bool calibrate =
      others > 0 && (rows_.size() >= kLeastRowsToCalibrate || rows_.size() == records_);
  const double scale = calibrate ? static_cast<double>(records_ - rows_.size()) / others : 1;
  for (double& weight : weights) weight = 1 + weight * scale;
  return weights;
}

Reach RowSample::reach(FieldId field) const {
  const auto at = std::ranges::lower_bound(reaches_, field, {}, &FieldReach::id);
  return at != reaches_.end() && at->id == field ? at->reach : Reach{};
}

std::size_t RowSample::memory() const {
  return sizeof(RowSample) + cells_.memory() + sketch::heap_bytes(rows_) +
         sketch::heap_bytes(reaches_);
}

void RowSample::save(ByteWriter& out) const {
  out.put_size(records_);
  out.put(threshold_);
  out.put_size(reaches_.size());
  for (const auto& [id, reach] : reaches_) {
    out.put(id);
    for (const Interval ends : {reach.values, reach.scaled}) {
      out.put(ends.low);
      out.put(ends.high);
    }
  }
  out.put_size(rows_.size());
  out.put_size(cells_.size());
  std::size_t begin = 0;
  for (const auto& [ticket, end] : rows_) {
    out.put(ticket.rank);
    out.put(ticket.priority);
    out.put_text(cells_.bytes().substr(begin, end - begin));
    begin = end;
  }
}

void RowSample::load(ByteReader& in) {
  records_ = in.get_size();
  threshold_ = in.get<double>();
  ByteReader::require(threshold_ >= 0 && threshold_ <= 1);
  const std::size_t fields = in.get_count();
  ByteReader::require(fields <= FieldTable::kMaxFields);
  reaches_.resize(fields);
  for (auto& [id, reach] : reaches_) {
    id = in.get<FieldId>();
    for (Interval* ends : {&reach.values, &reach.scaled})
      *ends = {in.get<double>(), in.get<double>()};
  }
  ByteReader::require(std::ranges::is_sorted(reaches_, {}, &FieldReach::id));

  const std::size_t rows = in.get_count();
  ByteReader::require(rows <= records_ && rows < kCapacity + kCapacity / 4);
  rows_.reserve(rows);
  cells_.reserve(in.get_count());
  while (rows_.size() < rows) load_row(in);
}

void RowSample::load_row(ByteReader& in) {
  const Ticket ticket{in.get<double>(), in.get<double>()};
  ByteReader::require(ticket.rank >= 0 && ticket.rank < threshold_ && ticket.priority >= 1);
  const std::size_t begin = cells_.size();
  cells_.put_bytes(in.get_text());
  rows_.push_back({ticket, cells_.size()});

  Arena arena;
  ValueReader cells(cells_.bytes().substr(begin), arena);
  ByteReader::require(Span().contains(cells.checked_plain<Position>()));
  while (!cells.done()) {
    cells.checked_plain<FieldId>();
    cells.checked_value();
  }
}

}  // namespace weir::store
