#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

#include "core/store/chunk.hpp"
#include "core/store/recent_records.hpp"

namespace weir::store {

/// Keeps as many of a stream's newest records as fit its budget. One thread at a time.
class RecentBuffer {
 public:
  explicit RecentBuffer(std::size_t budget_bytes) : budget_bytes_(budget_bytes) {}

  /// Every row must have `_time`.
  void add(const Batch& batch);
  /// Sets the budget, and discards the oldest records until it is met.
  void limit(std::size_t budget_bytes);
  /// The times of the records so far mean nothing on a clock that now starts again from `now`.
  void restart_clock(Position now);

  RecentRecords snapshot() const;
  std::size_t memory() const { return sealed_bytes_ + open_.memory(); }
  /// What discarded records take, for as long as snapshots hold them.
  std::size_t pinned_memory();

  /// The result writes it as it stands now, once, on any thread. It lets go of records as it goes.
  Saver saver() const;
  /// Into an empty buffer. It keeps to its budget throughout.
  void load(ByteReader& in);

 private:
  struct Pinned {
    std::weak_ptr<const Chunk> chunk;
    std::size_t bytes;
  };

  std::size_t chunk_bytes() const;
  void seal();
  void append(std::shared_ptr<const Chunk> chunk);
  void discard_oldest();
  void discard(Span times, std::int64_t rows);

  std::size_t budget_bytes_;
  std::deque<std::shared_ptr<const Chunk>> sealed_;
  std::size_t sealed_bytes_ = 0;
  std::vector<Pinned> pinned_;
  ChunkBuilder open_;
  /// The numbers of the oldest record held, and of the first in `open_`.
  std::int64_t first_row_ = 0;
  std::int64_t open_row_ = 0;
  Position complete_from_ = kBeginning;
  /// The first record on the present clock, and the time at which that clock started.
  std::int64_t restart_row_ = 0;
  Position restart_time_ = kBeginning;
};

}  // namespace weir::store
