#include "core/store/chunk.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "core/operators/saving.hpp"

namespace weir::store {
namespace {

using GapLength = std::uint16_t;
static_assert(ChunkBuilder::kMaxRows <= UINT16_MAX);

/// Room for the longest encoding is made for this many values at a time.
constexpr std::size_t kRunRows = 64;

/// An open column's place in the list and in the index, both of which may be half empty.
constexpr std::size_t kOpenColumnBytes = 256;

/// The chunk itself, its place in a list, and what the allocator adds to its three blocks.
constexpr std::size_t kChunkOverheadBytes = sizeof(Chunk) + 96;

std::uintptr_t address_of(std::string_view text) {
  return reinterpret_cast<std::uintptr_t>(text.data());
}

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

void Chunk::for_each_column(const auto& visit) const {
  std::string_view rest = bytes_.bytes().substr(line_bytes_);
  for (const auto& [name_bytes, cell_bytes, hidden] : columns_) {
    visit(rest.substr(0, name_bytes), rest.substr(name_bytes, cell_bytes), hidden);
    rest.remove_prefix(name_bytes + cell_bytes);
  }
}

Batch Chunk::read(const Projection& fields) const {
  Batch batch{.size = static_cast<std::size_t>(rows_.length())};
  batch.arena.keep(shared_from_this());
  for_each_column([&](std::string_view name, std::string_view cells, bool hidden) {
    if (name != kTimeField && !fields.wants(name)) return;
    Column& column = batch.columns.emplace_back(std::string(name));
    column.hidden = hidden;
    column.values.reserve(std::min(batch.size, cells.size()));
    read_column(ValueReader(cells, batch.arena, lines()), column);
  });
  return batch;
}

std::size_t Chunk::memory() const {
  return kChunkOverheadBytes + bytes_.memory() + columns_.capacity() * sizeof(Extent);
}

void Chunk::save(ByteWriter& out) const {
  put_span(out, rows_);
  put_span(out, times_);
  out.put_text(bytes_.bytes());
  out.put_size(line_bytes_);
  out.put_size(columns_.size());
  for (const Extent& extent : columns_) {
    out.put_size(extent.name_bytes);
    out.put_size(extent.cell_bytes);
    out.put_flag(extent.hidden);
  }
}

std::shared_ptr<const Chunk> Chunk::load(ByteReader& in) {
  auto chunk = std::make_shared<Chunk>();
  chunk->rows_ = get_span(in);
  chunk->times_ = get_span(in);
  ByteReader::require(chunk->rows_.length() > 0 &&
                      std::cmp_less_equal(chunk->rows_.length(), ChunkBuilder::kMaxRows));
  const std::string_view bytes = in.get_text();
  chunk->bytes_.reserve(bytes.size());
  chunk->bytes_.put_bytes(bytes);

  std::size_t unclaimed = bytes.size();
  const auto claim = [&] {
    const std::uint64_t size = in.get_size();
    ByteReader::require(size <= unclaimed);
    unclaimed -= size;
    return size;
  };
  chunk->line_bytes_ = claim();
  chunk->columns_.resize(in.get_count());
  for (Extent& extent : chunk->columns_) extent = {claim(), claim(), in.get_flag()};

  std::set<std::string_view> names;
  chunk->for_each_column([&](std::string_view name, std::string_view cells, bool /*hidden*/) {
    ByteReader::require(names.insert(name).second && chunk->check_column(name, cells) > 0);
  });
  ByteReader::require(unclaimed == 0 && names.contains(kTimeField));
  return chunk;
}

std::size_t Chunk::check_column(std::string_view name, std::string_view cells) const {
  const bool holds_times = name == kTimeField;
  Arena arena;
  ValueReader reader(cells, arena, lines());
  std::size_t row = 0;
  for (Value value; !reader.done(); ++row) {
    if (!holds_times && reader.take(ValueTag::Gap)) row += reader.checked_plain<GapLength>();
    ByteReader::require(!reader.done());
    if (!reader.take(ValueTag::Repeat)) value = reader.checked_value();
    if (!holds_times) continue;
    ByteReader::require(value.is(Type::Time) && times_.contains(epoch_ms(value.as_time())));
  }
  const auto rows = static_cast<std::size_t>(rows_.length());
  ByteReader::require(holds_times ? row == rows : row <= rows);
  return row;
}

ChunkBuilder::ChunkBuilder(const Chunk& chunk)
    : rows_(static_cast<std::size_t>(chunk.rows().length())), times_(chunk.times()) {
  lines_.put_bytes(chunk.lines());
  chunk.for_each_column([&](std::string_view name, std::string_view cells, bool hidden) {
    Open& column = open(name, hidden);
    column.cells.put_bytes(cells);
    column.next_row = chunk.check_column(name, cells);
    column_bytes_ += cells.size();
    column_memory_bytes_ += column.cells.memory();
  });
}

void ChunkBuilder::add(const Batch& batch, std::size_t begin, std::size_t end) {
  const std::vector<Line> lines = copy_lines(batch, begin, end);
  for (const Column& column : batch.columns) add(column, begin, lines);
  const std::span times(batch.find(kTimeField)->values);
  times_ = hull(times_, span_of(times.subspan(begin, end - begin)));
  rows_ += end - begin;
}

auto ChunkBuilder::copy_lines(const Batch& batch, std::size_t begin, std::size_t end)
    -> std::vector<Line> {
  std::vector<Line> lines(end - begin);
  const Column* raw = batch.find(kRawField);
  if (raw == nullptr) return lines;
  const std::size_t last = first_from(*raw, end);
  for (std::size_t i = first_from(*raw, begin); i < last; ++i) {
    if (!raw->values[i].is(Type::Text)) continue;
    const std::string_view line = raw->values[i].as_text();
    lines[raw->row_of(i) - begin] = {address_of(line), static_cast<std::uint32_t>(line.size()),
                                     static_cast<std::uint32_t>(lines_.size())};
    lines_.put_bytes(line);
  }
  return lines;
}

void ChunkBuilder::add(const Column& column, std::size_t begin, std::span<const Line> lines) {
  const std::size_t first = first_from(column, begin);
  const std::size_t last = first_from(column, begin + lines.size());
  if (first == last) return;

  Open& into = open(column.name, column.hidden);
  const std::size_t size_before = into.cells.size();
  const std::size_t memory_before = into.cells.memory();
  for (std::size_t i = first; i < last;) {
    // A column that some rows lack goes a row at a time, and any other in runs.
    const std::size_t row = column.row_of(i) - begin;
    const std::size_t count = column.rows.empty() ? std::min(last - i, kRunRows) : 1;
    if (rows_ + row != into.next_row) {
      into.cells.put_tagged(ValueTag::Gap, static_cast<GapLength>(rows_ + row - into.next_row));
    }
    const Value previous = i == first ? Value() : column.values[i - 1];
    put_run(std::span(column.values).subspan(i, count), lines.subspan(row), previous, into.cells);
    into.next_row = rows_ + row + count;
    i += count;
  }
  column_bytes_ += into.cells.size() - size_before;
  column_memory_bytes_ += into.cells.memory() - memory_before;
}

void ChunkBuilder::put_run(std::span<const Value> values, std::span<const Line> lines,
                           const Value& previous, ValueWriter& cells) {
  ValueCursor out = cells.open(values.size() * ValueCursor::kMostBytes);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Value& value = values[i];
    if (value.is(Type::Text) && lines[i].holds(value.as_text())) {
      out.put_excerpt(lines[i].offset + (address_of(value.as_text()) - lines[i].address),
                      value.as_text().size());
    } else if (value.is_number()) {
      out.put_number(value);
    } else if (is_repeat(value, i == 0 ? previous : values[i - 1])) {
      out.put_plain(ValueTag::Repeat);
    } else {
      cells.close(out);
      cells.put(value);
      out = cells.open((values.size() - i - 1) * ValueCursor::kMostBytes);
    }
  }
  cells.close(out);
}

bool ChunkBuilder::Line::holds(std::string_view text) const {
  const std::uintptr_t start = address_of(text) - address;
  return start < size && text.size() <= size - start;
}

ChunkBuilder::Open& ChunkBuilder::open(std::string_view name, bool hidden) {
  auto entry = index_.find(name);
  if (entry == index_.end()) {
    entry = index_.emplace(name, columns_.size()).first;
    columns_.push_back({std::string(name), hidden});
    column_memory_bytes_ += kOpenColumnBytes + 2 * name.size();
  }
  Open& found = columns_[entry->second];
  const bool was_unused = found.next_row == 0;
  if (was_unused) column_bytes_ += sizeof(Chunk::Extent) + name.size();
  found.hidden = hidden && (was_unused || found.hidden);
  return found;
}

std::shared_ptr<const Chunk> ChunkBuilder::seal(std::int64_t first_row) const {
  auto chunk = std::make_shared<Chunk>();
  chunk->rows_ = {first_row, first_row + static_cast<std::int64_t>(rows_)};
  chunk->times_ = times_;
  const auto is_used = [](const Open& column) { return column.next_row > 0; };
  const auto used = static_cast<std::size_t>(std::ranges::count_if(columns_, is_used));
  chunk->columns_.reserve(used);
  chunk->bytes_.reserve(chunk_bytes() - used * sizeof(Chunk::Extent));
  chunk->bytes_.put_bytes(lines_.bytes());
  chunk->line_bytes_ = lines_.size();
  for (const Open& column : columns_) {
    if (!is_used(column)) continue;
    chunk->columns_.push_back({column.name.size(), column.cells.size(), column.hidden});
    chunk->bytes_.put_bytes(column.name);
    chunk->bytes_.put_bytes(column.cells.bytes());
  }
  return chunk;
}

void ChunkBuilder::clear(std::size_t spare_bytes) {
  if (memory() > spare_bytes) *this = {};
  lines_.clear();
  for (Open& column : columns_) {
    column.cells.clear();
    column.next_row = 0;
  }
  rows_ = 0;
  times_ = kNoSpan;
  column_bytes_ = 0;
}

std::size_t ChunkBuilder::memory() const { return lines_.memory() + column_memory_bytes_; }

}  // namespace weir::store
