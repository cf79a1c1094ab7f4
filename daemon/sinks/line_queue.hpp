#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>

#include "core/base/memory_budget.hpp"
#include "daemon/sinks/transport.hpp"

namespace weir::daemon {

/// The lines that wait for one sink, in order, bounded by their bytes and by the memory budget.
/// One thread at a time.
class LineQueue {
 public:
  /// The most that is sent at once, unless one line is longer.
  static constexpr std::size_t kChunkBytes = 256 * kKiB;

  struct Chunk {
    Content content = Content::Rows;
    std::string lines{};
  };

  LineQueue(std::size_t limit_bytes, MemoryBudget& budget)
      : limit_bytes_(limit_bytes), budget_(&budget), lease_(budget, Share::Buffers) {}

  /// What it holds stays, even if it no longer fits.
  void set_limit(std::size_t bytes) { limit_bytes_ = bytes; }

  /// Takes those of the lines that there is room for, and says how many it had to leave.
  std::uint64_t push(Content content, std::string_view lines);
  /// The oldest lines; it must have some. They count as queued until they are released.
  Chunk take();
  /// Says how many lines those are.
  std::uint64_t release(std::string_view taken);

  std::uint64_t lines() const { return lines_; }
  std::size_t bytes() const { return bytes_; }

 private:
  std::size_t room() const;
  void append(Content content, std::string_view line);

  std::size_t limit_bytes_;
  MemoryBudget* budget_;
  MemoryLease lease_;
  std::deque<Chunk> chunks_;
  std::uint64_t lines_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace weir::daemon
