#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "config/storage.hpp"
#include "core/base/memory_budget.hpp"
#include "daemon/storage/archive_segment.hpp"
#include "proto/decoder.hpp"

namespace weir::storage {

/// Writes one stream's archive. Safe on any thread.
///
/// Only a snapshot needs it on disk, since the journal holds the rest. Each block says how far in
/// the journal it reaches, so a replay adds just the records that a crash kept out.
class Archive {
 public:
  /// Reads what is there, and changes nothing. Throws `Unavailable` if it cannot.
  Archive(FileSystem& files, Path folder, MemoryBudget& budget);

  void retain(const config::Retention& retention);

  /// The batch must have its `_time`. If it cannot be written, it is kept and `failure` is set.
  void add(const proto::Decoded& decoded, const Provenance& provenance);
  /// Writes what has waited long enough, ends an old segment, and removes what has expired. Says
  /// how soon there will be more of that to do, unless records come.
  std::optional<Duration> tend(Instant now);
  /// Puts all that has been added on disk, or throws `Unavailable`.
  void sync();
  /// The same, and ends the segment.
  void close();

  /// These do not wait for the disk.
  bool is_failing() const { return is_failing_; }
  std::optional<Error> failure() const;
  std::uint64_t bytes() const { return bytes_; }

 private:
  struct Stored {
    std::uint64_t number = 0;
    std::uint64_t bytes = 0;
    Contents contents{};
  };

  struct Unwritten {
    Contents contents;
    Progress progress;
    std::string body;
  };

  void read_segment(std::uint64_t number, bool is_last);
  /// Runs `work`, and remembers whether it failed.
  bool attempt(const std::function<void()>& work);
  void end_block();
  void write_blocks();
  void settle_last_end();
  void open_segment();
  void sync_segment();
  void end_segment();
  void expire(std::optional<Instant> now);
  Duration segment_limit_age() const;
  std::uint64_t segment_limit_bytes() const;
  void account();

  FileSystem& files_;
  const Path folder_;

  std::mutex mutex_;
  config::Retention retention_;
  std::deque<Stored> finished_;
  std::uint64_t finished_bytes_ = 0;
  /// An earlier run ended the newest finished segment, and may have died before it synced that.
  bool is_last_end_in_doubt_ = false;
  Stored current_{.number = 1};
  /// Null until the current segment is first written to.
  std::unique_ptr<File> file_;
  std::uint64_t synced_bytes_ = 0;
  bool sync_failed_ = false;
  Progress progress_;
  BlockText text_;
  Contents gathered_;
  std::deque<Unwritten> unwritten_;
  MemoryLease lease_;

  std::atomic<std::uint64_t> bytes_ = 0;
  std::atomic<bool> is_failing_ = false;
  mutable std::mutex failure_mutex_;
  std::optional<Error> failure_;
};

}  // namespace weir::storage
