#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>

#include "daemon/storage/directory.hpp"

namespace weir::storage {

/// Keeps the mark `kUnrecordedLoss` in a directory for as long as there are losses that only memory
/// knows of. Safe on any thread.
class LossMark {
 public:
  explicit LossMark(const Directory& directory) : directory_(directory) {}

  /// Counts one more. It does not throw: a mark that cannot be made is tried again the next time.
  void add();
  /// How many no snapshot holds. It does not wait for the disk.
  std::uint64_t count() const { return count_; }
  /// For a snapshot that is on disk, with the count from before it began.
  void settle(std::uint64_t saved);

 private:
  const Directory& directory_;
  std::mutex mutex_;
  std::atomic<std::uint64_t> count_ = 0;
  bool is_marked_ = false;
};

}  // namespace weir::storage
