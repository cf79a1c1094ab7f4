#include "core/store/recent_buffer.hpp"

#include <algorithm>
#include <vector>

#include "core/base/units.hpp"

namespace weir::store {
namespace {

/// Records leave a chunk at a time, so a chunk is a small part of the budget. It also stays small
/// enough to be built within the processor's cache.
constexpr std::size_t kChunksPerBudget = 32;
constexpr std::size_t kMaxChunkBytes = 256 * kKiB;

/// Roughly what each row takes once packed.
std::vector<std::size_t> row_bytes(const Batch& batch) {
  std::vector<std::size_t> bytes(batch.size);
  for (const Column& column : batch.columns) {
    for (std::size_t i = 0; i < column.values.size(); ++i) {
      const Value value = column.values[i];
      std::size_t size = 4;
      if (value.is(Type::Text)) size = 1 + value.as_text().size();
      if (value.is(Type::List)) size = 8 * value.items().size();
      bytes[column.row_of(i)] += size;
    }
  }
  return bytes;
}

}  // namespace

void RecentBuffer::add(const Batch& batch) {
  if (budget_bytes_ == 0) {
    discard(span_of(batch.find(kTimeField)->values), static_cast<std::int64_t>(batch.size));
    open_row_ = first_row_;
    return;
  }
  const std::vector<std::size_t> bytes = row_bytes(batch);
  for (std::size_t end = 0; end < batch.size;) {
    const std::size_t begin = end;
    const std::size_t most = std::min(batch.size, begin + ChunkBuilder::kMaxRows - open_.rows());
    std::size_t filled = open_.chunk_bytes();
    do {
      filled += bytes[end++];
    } while (end < most && filled < chunk_bytes());
    open_.add(batch, begin, end);

    const bool is_full = filled >= chunk_bytes() || open_.rows() == ChunkBuilder::kMaxRows;
    // Records that share no names make an open chunk far larger than the sealed one.
    if (is_full || open_.memory() > 4 * chunk_bytes()) seal();
    limit(budget_bytes_);
  }
}

void RecentBuffer::limit(std::size_t budget_bytes) {
  budget_bytes_ = budget_bytes;
  if (open_.memory() > budget_bytes_ / 2) seal();
  while (memory() > budget_bytes_) {
    const Chunk& oldest = *sealed_.front();
    discard(oldest.times(), oldest.rows().length());
    sealed_bytes_ -= oldest.memory();
    sealed_.pop_front();
  }
}

void RecentBuffer::restart_clock(Position now) {
  seal();
  restart_row_ = open_row_;
  restart_time_ = now;
  complete_from_ = std::min(complete_from_, now);
}

RecentRecords RecentBuffer::snapshot() const {
  RecentRecords records{.chunks = {sealed_.begin(), sealed_.end()},
                        .first_row = first_row_,
                        .end_row = open_row_ + static_cast<std::int64_t>(open_.rows()),
                        .complete_from = complete_from_};
  if (open_.rows() > 0) records.chunks.push_back(open_.seal(open_row_));
  return records;
}

std::size_t RecentBuffer::chunk_bytes() const {
  return std::min(budget_bytes_ / kChunksPerBudget, kMaxChunkBytes);
}

void RecentBuffer::seal() {
  if (open_.rows() > 0) {
    sealed_.push_back(open_.seal(open_row_));
    sealed_bytes_ += sealed_.back()->memory();
    open_row_ = sealed_.back()->rows().to;
  }
  open_.clear(2 * chunk_bytes());
}

void RecentBuffer::discard(Span times, std::int64_t rows) {
  complete_from_ = std::max(complete_from_, first_row_ < restart_row_ ? restart_time_ : times.to);
  first_row_ += rows;
}

}  // namespace weir::store
