#include "daemon/ingest/frame_memory.hpp"

#include <algorithm>

namespace weir::daemon {
namespace {

std::size_t charge_for(std::size_t bytes) { return bytes <= FrameMemory::kFreeBytes ? 0 : bytes; }

}  // namespace

std::size_t FrameMemory::most_frame_bytes() const {
  // Fluentd's chunks are 8 MiB unless it is told otherwise.
  return std::max(shared_bytes(), 9 * kMiB);
}

bool FrameMemory::Hold::try_set(std::size_t bytes) {
  bytes = charge_for(bytes);
  if (bytes == bytes_ && !is_queued_) return true;
  const std::scoped_lock lock(memory_.mutex_);
  const bool all_fit = fits(bytes);
  if (bytes > bytes_ && !all_fit) return false;
  set(bytes);
  if (bytes == 0 || all_fit) leave_queue();
  return true;
}

bool FrameMemory::Hold::insist_on(std::size_t bytes) {
  if (try_set(bytes)) return true;
  const std::scoped_lock lock(memory_.mutex_);
  if (!std::exchange(is_queued_, true)) memory_.queue_.push_back(this);
  if (memory_.queue_.front() != this) return false;
  set(bytes);
  return true;
}

bool FrameMemory::Hold::fits(std::size_t bytes) const {
  return memory_.lease_.bytes() - bytes_ + bytes <= memory_.shared_bytes();
}

void FrameMemory::Hold::set(std::size_t bytes) {
  memory_.lease_.resize(memory_.lease_.bytes() - bytes_ + bytes);
  bytes_ = bytes;
}

void FrameMemory::Hold::leave_queue() {
  if (!std::exchange(is_queued_, false)) return;
  std::list<Hold*>& queue = memory_.queue_;
  const bool had_turn = queue.front() == this;
  queue.erase(std::ranges::find(queue, this));
  if (had_turn && !queue.empty()) queue.front()->wake_();
}

}  // namespace weir::daemon
