#include "core/store/recent_buffer.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/operators/saving.hpp"

namespace weir::store {
namespace {

/// Records leave a chunk at a time, so a chunk is a small part of the budget. It also stays small
/// enough to be built within the processor's cache.
constexpr std::size_t kChunksPerBudget = 32;
constexpr std::size_t kMaxChunkBytes = 256 * kKiB;
/// The room kept for the open chunk and its spare buffers, in chunks.
constexpr std::size_t kOpenChunks = 3;

/// Roughly what each row takes once packed.
std::vector<std::size_t> row_bytes(const Batch& batch) {
  std::vector<std::size_t> bytes(batch.size);
  // The fields of a record that has its line are mostly excerpts of it.
  if (const Column* raw = batch.find(kRawField); raw && raw->values.size() == batch.size) {
    std::size_t cells = 0;
    for (const Column& column : batch.columns) cells += column.values.size();
    std::ranges::transform(raw->values, bytes.begin(), [each = 4 * cells / batch.size](Value line) {
      return each + (line.is(Type::Text) ? line.as_text().size() : 0);
    });
    return bytes;
  }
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
    if (is_full || open_.memory() > kOpenChunks * chunk_bytes()) seal();
    limit(budget_bytes_);
  }
}

void RecentBuffer::limit(std::size_t budget_bytes) {
  budget_bytes_ = budget_bytes;
  if (open_.memory() > budget_bytes_ / 2) seal();
  // The room is fixed, so that which records are held does not depend on how buffers have grown.
  const std::size_t open_bytes = std::max(open_.memory(), kOpenChunks * chunk_bytes());
  while (sealed_bytes_ + open_bytes > budget_bytes_) discard_oldest();
}

void RecentBuffer::discard_oldest() {
  const std::shared_ptr<const Chunk>& oldest = sealed_.front();
  discard(oldest->times(), oldest->rows().length());
  sealed_bytes_ -= oldest->memory();
  if (!pinned_.empty() && pinned_.front().chunk.expired()) pinned_memory();  // Prunes the list.
  if (oldest.use_count() > 1) pinned_.push_back({oldest, oldest->memory()});
  sealed_.pop_front();
}

std::size_t RecentBuffer::pinned_memory() {
  std::erase_if(pinned_, [](const Pinned& pinned) { return pinned.chunk.expired(); });
  std::size_t bytes = 0;
  for (const Pinned& pinned : pinned_) bytes += pinned.bytes;
  return bytes;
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
  if (open_.rows() > 0) append(open_.seal(open_row_));
  open_.clear(2 * chunk_bytes());
}

void RecentBuffer::append(std::shared_ptr<const Chunk> chunk) {
  sealed_bytes_ += chunk->memory();
  open_row_ = chunk->rows().to;
  sealed_.push_back(std::move(chunk));
}

void RecentBuffer::discard(Span times, std::int64_t rows) {
  complete_from_ = std::max(complete_from_, first_row_ < restart_row_ ? restart_time_ : times.to);
  first_row_ += rows;
}

Saver RecentBuffer::saver() const {
  return [records = std::make_shared<RecentRecords>(snapshot()), last_is_open = open_.rows() > 0,
          restart_row = restart_row_, restart_time = restart_time_](ByteWriter& out) {
    for (const Position part :
         {records->first_row, records->complete_from, restart_row, restart_time}) {
      out.put(part);
    }
    out.put_flag(last_is_open);
    out.put_size(records->chunks.size());
    for (std::shared_ptr<const Chunk>& chunk : records->chunks) {
      invariant(chunk != nullptr);
      std::exchange(chunk, nullptr)->save(out);
    }
  };
}

void RecentBuffer::load(ByteReader& in) {
  for (Position* part : {&first_row_, &complete_from_, &restart_row_, &restart_time_}) {
    *part = get_position(in);
  }
  ByteReader::require(first_row_ >= 0);
  open_row_ = first_row_;
  const bool last_is_open = in.get_flag();
  for (std::size_t left = in.get_count(); left > 0; --left) {
    std::shared_ptr<const Chunk> chunk = Chunk::load(in);
    ByteReader::require(chunk->rows().from == open_row_);
    if (left == 1 && last_is_open) {
      ByteReader::require(std::cmp_less(chunk->rows().length(), ChunkBuilder::kMaxRows));
      open_ = ChunkBuilder(*chunk);
    } else {
      append(std::move(chunk));
    }
    limit(budget_bytes_);
  }
}

}  // namespace weir::store
