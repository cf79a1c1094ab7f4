#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/operators/grid.hpp"
#include "core/record/batch.hpp"
#include "core/record/batch_builder.hpp"
#include "core/record/projection.hpp"
#include "core/store/encoding.hpp"
#include "core/store/spans.hpp"

namespace weir::store {

/// Consecutive records: their lines, and their fields packed by column. Text that stands in its
/// record's line is not kept twice. A chunk never changes, so any thread may read it.
class Chunk : public std::enable_shared_from_this<Chunk> {
 public:
  /// `_time` and the fields asked for. The batch keeps the chunk alive.
  Batch read(const Projection& fields) const;

  Span rows() const { return rows_; }
  Span times() const { return times_; }
  std::size_t memory() const;

  void save(ByteWriter& out) const;
  static std::shared_ptr<const Chunk> load(ByteReader& in);

 private:
  friend class ChunkBuilder;

  /// A column's name and then its cells, one after the other in `bytes_`, after the lines.
  struct Extent {
    std::size_t name_bytes;
    std::size_t cell_bytes;
    bool hidden;
  };

  std::string_view lines() const { return bytes_.bytes().substr(0, line_bytes_); }
  /// Calls `visit(name, cells, hidden)`.
  void for_each_column(const auto& visit) const;
  /// Throws unless the cells are sound. Gives the row after the last that has the field.
  std::size_t check_column(std::string_view name, std::string_view cells) const;

  ValueWriter bytes_;
  std::size_t line_bytes_ = 0;
  std::vector<Extent> columns_;
  Span rows_;
  Span times_;
};

/// Gathers records, from however many batches, for the next chunk.
class ChunkBuilder {
 public:
  static constexpr std::size_t kMaxRows = 4096;

  ChunkBuilder() = default;
  /// Carries on from where the builder that sealed the chunk stood.
  explicit ChunkBuilder(const Chunk& chunk);

  /// Adds the batch's rows from `begin` up to `end`. Every row must have `_time`.
  void add(const Batch& batch, std::size_t begin, std::size_t end);
  /// A copy of what it holds, whose first record has that number.
  std::shared_ptr<const Chunk> seal(std::int64_t first_row) const;
  /// Starts again. It keeps its buffers if they take no more than `spare_bytes`.
  void clear(std::size_t spare_bytes);

  std::size_t rows() const { return rows_; }
  Span times() const { return times_; }
  /// About what the chunk would take.
  std::size_t chunk_bytes() const { return lines_.size() + column_bytes_; }
  std::size_t memory() const;

 private:
  struct Open {
    std::string name;
    bool hidden;
    ValueWriter cells{};
    /// The row after the last that has the field.
    std::size_t next_row = 0;
  };

  /// A row's `_raw`, and where its copy is in `lines_`.
  struct Line {
    std::uintptr_t address = 0;
    std::uint32_t size = 0;
    std::uint32_t offset = 0;

    bool holds(std::string_view text) const;
  };

  Open& open(std::string_view name, bool hidden);
  std::vector<Line> copy_lines(const Batch& batch, std::size_t begin, std::size_t end);
  void add(const Column& column, std::size_t begin, std::span<const Line> lines);
  static void put_run(std::span<const Value> values, std::span<const Line> lines,
                      const Value& previous, ValueWriter& cells);

  ValueWriter lines_;
  std::vector<Open> columns_;
  TextMap<std::size_t> index_;
  std::size_t rows_ = 0;
  Span times_ = kNoSpan;
  std::size_t column_bytes_ = 0;
  std::size_t column_memory_bytes_ = 0;
};

}  // namespace weir::store
