#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>

#include "daemon/workers/capture.hpp"
#include "proto/control/storage_status.hpp"

namespace weir::daemon {

/// Takes snapshots, and decides when. Safe on any thread but a stream's own.
///
/// Streams are captured one after another, each with the place that it has reached in the journal,
/// so only the one being captured is held up. Statements that change anything wait throughout.
class Snapshotter {
 public:
  /// What the start found.
  struct Past {
    /// The snapshot that it used; 0 for none.
    std::uint64_t snapshot = 0;
    /// Of the journal after that, if a new snapshot would be any different.
    std::uint64_t journal_bytes = 0;
  };

  Snapshotter(const Live& live, const storage::Directory& directory, storage::Journal& journal,
              config::Durability durability, Past past);

  void set_interval(Duration interval) { interval_ = interval; }
  /// No snapshot is being taken while this is held.
  [[nodiscard]] std::unique_lock<std::mutex> hold() { return std::unique_lock(mutex_); }

  /// Throws `Unavailable` if it fails.
  void take();
  /// Says when the next will be due, unless more happens. It does not throw.
  Deadline take_if_due();
  /// Whether a snapshot would hold anything that the last does not.
  bool has_news() const;

  /// Fills in its part. It does not wait for the disk.
  void describe(proto::StorageStatus& status) const;

 private:
  struct Taken {
    Instant wall;
    std::uint64_t bytes = 0;
    Duration pause{};
  };

  Deadline due() const;
  Taken write();
  std::uint64_t journal_bytes() const;

  const Live live_;
  const storage::Directory& directory_;
  storage::Journal& journal_;
  const config::Durability durability_;
  std::atomic<Duration> interval_{};

  std::mutex mutex_;
  std::uint64_t previous_;
  /// The journal's count of bytes when the last snapshot began, and those from before this run.
  std::atomic<std::uint64_t> saved_bytes_ = 0;
  std::atomic<std::uint64_t> inherited_bytes_;

  mutable std::mutex status_mutex_;
  Clock::time_point attempted_ = Clock::now();
  Duration attempt_took_{};
  std::uint64_t count_ = 0;
  std::optional<Taken> last_;
  std::string error_;
};

}  // namespace weir::daemon
