#pragma once

#include <cstddef>
#include <functional>
#include <list>
#include <mutex>
#include <utility>

#include "core/base/memory_budget.hpp"
#include "core/base/units.hpp"

namespace weir::daemon {

/// Bounds what all connections together hold of unfinished records and frames. Safe on any thread.
///
/// They share an eighth of the budget. Were that all, connections that each held half a frame could
/// fill it and wait on each other for ever. So one at a time, in the order they asked, may overdraw
/// until its frame is finished.
class FrameMemory {
 public:
  /// Any connection may hold this much, so that short records get through whatever others do.
  static constexpr std::size_t kFreeBytes = 4 * kKiB;

  explicit FrameMemory(MemoryBudget& budget) : budget_(budget), lease_(budget, Share::Buffers) {}

  MemoryBudget& budget() const { return budget_; }
  /// The largest frame for which the budget can be overdrawn.
  std::size_t most_frame_bytes() const;

  /// One connection's part. It belongs to one thread.
  class Hold {
   public:
    /// `wake` is called, on any thread, when its turn to overdraw has come.
    Hold(FrameMemory& memory, std::function<void()> wake)
        : memory_(memory), wake_(std::move(wake)) {}
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;
    ~Hold() { try_set(0); }

    /// False, with nothing changed, if there is no room to grow. Shrinking always succeeds.
    bool try_set(std::size_t bytes);
    /// The same, but overdraws if it is its turn, and otherwise queues for that. The turn or the
    /// place in the queue lasts until it holds nothing, or all holds fit again.
    bool insist_on(std::size_t bytes);

   private:
    /// These need the lock.
    bool fits(std::size_t bytes) const;
    void set(std::size_t bytes);
    void leave_queue();

    FrameMemory& memory_;
    std::function<void()> wake_;
    std::size_t bytes_ = 0;
    bool is_queued_ = false;
  };

 private:
  std::size_t shared_bytes() const { return budget_.total() / 8; }

  MemoryBudget& budget_;
  std::mutex mutex_;
  MemoryLease lease_;
  /// The first may overdraw.
  std::list<Hold*> queue_;
};

}  // namespace weir::daemon
