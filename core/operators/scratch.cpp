#include "core/operators/scratch.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <malloc.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"

namespace weir {
namespace {

/// A question that needs no more is never refused, and never waits.
constexpr std::size_t kSmallQuestionBytes = 2 * kMiB;
constexpr std::size_t kScratchStepBytes = 64 * kKiB;

/// About what the rows come to as JSON.
std::size_t text_bytes(const Batch& rows) {
  constexpr std::size_t kCellBytes = 16;
  constexpr std::size_t kBoundsBytes = 32;
  std::size_t bytes = rows.arena.memory();
  for (const Column& column : rows.columns) {
    if (column.hidden) continue;
    bytes += column.values.size() * (column.name.size() + kCellBytes) +
             column.bounds.size() * (column.name.size() + kBoundsBytes);
  }
  return bytes;
}

}  // namespace

Scratch::Claim::~Claim() {
  if (scratch_) scratch_->claimed_bytes_ -= bytes_;
}

void Scratch::Claim::resize(std::size_t bytes) {
  if (!scratch_) return;
  const std::size_t total = scratch_->claimed_bytes_ - bytes_ + bytes;
  scratch_->cover(total);
  scratch_->claimed_bytes_ = total;
  bytes_ = bytes;
}

std::size_t Scratch::Claim::room() const {
  if (!scratch_) return SIZE_MAX;
  const std::size_t all = scratch_->lease_.bytes() + scratch_->budget_->available(Share::Scratch);
  const std::size_t own = all - std::min(all, scratch_->claimed_bytes_ - bytes_);
  // Until its turn it must not make do with what another leaves, but grow and find itself crowded.
  return scratch_->has_turn_ ? own : std::max(own, 8 * kSmallQuestionBytes);
}

Scratch::~Scratch() {
  lease_.resize(0);
  if (!has_turn_) return;
#ifdef __GLIBC__
  // The next may run on another thread, whose heap cannot use what this one has freed.
  malloc_trim(0);
#endif
  const std::scoped_lock lock(turns_->mutex_);
  turns_->is_taken_ = false;
  turns_->ended_.notify_one();
}

void Scratch::wait_for_turn() {
  lease_.resize(0);
  std::unique_lock lock(turns_->mutex_);
  turns_->ended_.wait(lock, [this] { return !turns_->is_taken_; });
  turns_->is_taken_ = has_turn_ = true;
}

void Scratch::hand_over(Answer& answer) {
  // A string that doubles as it grows is for a moment half as large again.
  const std::size_t bytes = answer.rows.memory() + text_bytes(answer.rows) / 2 * 3;
  cover(bytes);
  lease_.resize(bytes);
  answer.lease = std::make_shared<MemoryLease>(std::move(lease_));
}

// The lease never shrinks, since what one stage frees the next will take.
void Scratch::cover(std::size_t bytes) {
  if (bytes <= lease_.bytes()) return;
  if (bytes <= kSmallQuestionBytes) {
    lease_.resize(std::min(bytes + kScratchStepBytes, kSmallQuestionBytes));
    return;
  }
  if (!has_turn_) {
    const std::scoped_lock lock(turns_->mutex_);
    if (std::exchange(turns_->is_taken_, true)) throw Crowded();
    has_turn_ = true;
  }
  if (lease_.try_resize(bytes + kScratchStepBytes)) return;
  throw Error(ErrorCode::Limit,
              fmt::format("the answer needs at least {} to work in, and {} are free",
                          format_size(bytes + kScratchStepBytes),
                          format_size(lease_.bytes() + budget_->available(Share::Scratch))),
              {}, "ask for fewer rows or columns, or give weir more memory");
}

}  // namespace weir
