#include "core/store/chunk.hpp"

#include <algorithm>
#include <numeric>

namespace weir::store {
namespace {

using GapLength = std::uint16_t;
static_assert(ChunkBuilder::kMaxRows <= UINT16_MAX);

/// An open column's place in the list and in the index, both of which may be half empty.
constexpr std::size_t kOpenColumnBytes = 256;

/// The index of the first value in that row or a later one.
std::size_t first_from(const Column& column, std::size_t row) {
  if (column.rows.empty()) return std::min(row, column.values.size());
  return std::ranges::lower_bound(column.rows, row) - column.rows.begin();
}

void read_column(ValueReader cells, Column& column) {
  bool sparse = false;
  std::uint32_t row = 0;
  for (Value value; !cells.done(); ++row) {
    if (cells.take(ValueTag::Gap)) {
      if (!sparse) {
        column.rows.resize(row);
        std::iota(column.rows.begin(), column.rows.end(), 0U);
      }
      sparse = true;
      row += cells.plain<GapLength>();
    }
    if (!cells.take(ValueTag::Repeat)) value = cells.value();
    column.values.push_back(value);
    if (sparse) column.rows.push_back(row);
  }
}

}  // namespace

Batch Chunk::read(const Projection& fields) const {
  Batch batch{.size = static_cast<std::size_t>(rows_.length())};
  batch.arena.keep(shared_from_this());
  std::string_view rest = bytes_.bytes();
  for (const Extent& extent : columns_) {
    const std::string_view name = rest.substr(0, extent.name_bytes);
    const std::string_view cells = rest.substr(extent.name_bytes, extent.cell_bytes);
    rest.remove_prefix(name.size() + cells.size());
    if (name != kTimeField && !fields.wants(name)) continue;

    Column& column = batch.columns.emplace_back(std::string(name));
    column.hidden = extent.hidden;
    column.values.reserve(std::min(batch.size, cells.size()));
    read_column(ValueReader(cells, batch.arena), column);
  }
  return batch;
}

std::size_t Chunk::memory() const {
  return sizeof(Chunk) + bytes_.memory() + columns_.capacity() * sizeof(Extent);
}

void ChunkBuilder::add(const Batch& batch, std::size_t begin, std::size_t end) {
  for (const Column& column : batch.columns) add(column, begin, end);
  const std::span times(batch.find(kTimeField)->values);
  times_ = hull(times_, span_of(times.subspan(begin, end - begin)));
  rows_ += end - begin;
}

void ChunkBuilder::add(const Column& column, std::size_t begin, std::size_t end) {
  const std::size_t first = first_from(column, begin);
  const std::size_t last = first_from(column, end);
  if (first == last) return;

  Open& into = open(column);
  const std::size_t size_before = into.cells.size();
  const std::size_t memory_before = into.cells.memory();
  Value previous;
  for (std::size_t i = first; i < last; ++i) {
    const std::size_t row = rows_ + column.row_of(i) - begin;
    if (row != into.next_row) {
      into.cells.put_tagged(ValueTag::Gap, static_cast<GapLength>(row - into.next_row));
    }
    into.next_row = row + 1;
    const Value value = column.values[i];
    if (is_repeat(value, previous)) {
      into.cells.put_plain(ValueTag::Repeat);
    } else {
      into.cells.put(value);
    }
    previous = value;
  }
  chunk_bytes_ += into.cells.size() - size_before;
  memory_bytes_ += into.cells.memory() - memory_before;
}

ChunkBuilder::Open& ChunkBuilder::open(const Column& column) {
  const auto [entry, is_new] = index_.try_emplace(column.name, columns_.size());
  if (is_new) {
    columns_.push_back({column.name, column.hidden});
    memory_bytes_ += kOpenColumnBytes + 2 * column.name.size();
  }
  Open& found = columns_[entry->second];
  const bool was_unused = found.next_row == 0;
  if (was_unused) chunk_bytes_ += sizeof(Chunk::Extent) + column.name.size();
  found.hidden = column.hidden && (was_unused || found.hidden);
  return found;
}

std::shared_ptr<const Chunk> ChunkBuilder::seal(std::int64_t first_row) const {
  auto chunk = std::make_shared<Chunk>();
  chunk->rows_ = {first_row, first_row + static_cast<std::int64_t>(rows_)};
  chunk->times_ = times_;
  const auto is_used = [](const Open& column) { return column.next_row > 0; };
  const auto used = static_cast<std::size_t>(std::ranges::count_if(columns_, is_used));
  chunk->columns_.reserve(used);
  chunk->bytes_.reserve(chunk_bytes_ - used * sizeof(Chunk::Extent));
  for (const Open& column : columns_) {
    if (!is_used(column)) continue;
    chunk->columns_.push_back({column.name.size(), column.cells.size(), column.hidden});
    chunk->bytes_.put_bytes(column.name);
    chunk->bytes_.put_bytes(column.cells.bytes());
  }
  return chunk;
}

void ChunkBuilder::clear(std::size_t spare_bytes) {
  if (memory_bytes_ > spare_bytes) *this = {};
  for (Open& column : columns_) {
    column.cells.clear();
    column.next_row = 0;
  }
  rows_ = 0;
  times_ = kNoSpan;
  chunk_bytes_ = 0;
}

}  // namespace weir::store
