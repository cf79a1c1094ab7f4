#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "core/operators/grid.hpp"
#include "core/record/batch.hpp"
#include "core/record/batch_builder.hpp"
#include "core/record/projection.hpp"
#include "core/store/encoding.hpp"
#include "core/store/spans.hpp"

namespace weir::store {

/// Consecutive records, packed by column. It never changes, so any thread may read it.
class Chunk : public std::enable_shared_from_this<Chunk> {
 public:
  /// `_time` and the fields asked for. The batch keeps the chunk alive.
  Batch read(const Projection& fields) const;

  Span rows() const { return rows_; }
  Span times() const { return times_; }
  std::size_t memory() const;

 private:
  friend class ChunkBuilder;

  /// A column's name and then its cells, one after the other in `bytes_`.
  struct Extent {
    std::size_t name_bytes;
    std::size_t cell_bytes;
    bool hidden;
  };

  ValueWriter bytes_;
  std::vector<Extent> columns_;
  Span rows_;
  Span times_;
};

/// Gathers records, from however many batches, for the next chunk.
class ChunkBuilder {
 public:
  static constexpr std::size_t kMaxRows = 4096;

  /// Adds the batch's rows from `begin` up to `end`. Every row must have `_time`.
  void add(const Batch& batch, std::size_t begin, std::size_t end);
  /// A copy of what it holds, whose first record has that number.
  std::shared_ptr<const Chunk> seal(std::int64_t first_row) const;
  /// Starts again. It keeps its buffers if they take no more than `spare_bytes`.
  void clear(std::size_t spare_bytes);

  std::size_t rows() const { return rows_; }
  Span times() const { return times_; }
  /// About what the chunk would take.
  std::size_t chunk_bytes() const { return chunk_bytes_; }
  std::size_t memory() const { return memory_bytes_; }

 private:
  struct Open {
    std::string name;
    bool hidden;
    ValueWriter cells{};
    /// The row after the last that has the field.
    std::size_t next_row = 0;
  };

  Open& open(const Column& column);
  void add(const Column& column, std::size_t begin, std::size_t end);

  std::vector<Open> columns_;
  TextMap<std::size_t> index_;
  std::size_t rows_ = 0;
  Span times_ = kNoSpan;
  std::size_t chunk_bytes_ = 0;
  std::size_t memory_bytes_ = 0;
};

}  // namespace weir::store
