#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "daemon/clock.hpp"
#include "daemon/storage/journal.hpp"
#include "daemon/workers/archives.hpp"
#include "daemon/workers/mailbox.hpp"
#include "daemon/workers/setup.hpp"
#include "daemon/workers/ticker.hpp"

namespace weir::daemon {

/// The first byte of an entry in the journal. The numbers are stored, so they never change.
enum class EntryKind : std::uint8_t {
  Batch = 1,    ///< Records for a stream.
  Loss = 2,     ///< Records that never reached a stream.
  Unsaved = 3,  ///< From now on a stream has records that only its next snapshot will hold.
  Change = 4,   ///< What a statement did.
  Config = 5,   ///< A new Setup, and what the config's statements did.
};

/// Writes what happens to the journal, as far as the durability asks, and syncs it on a thread of
/// its own. Safe on any thread. A function that writes throws `Unavailable` if it cannot, and what
/// it was to record must then not be done.
class Recorder {
 public:
  /// `journal` is null under `none`. It and `archives` must outlive the recorder.
  Recorder(config::Durability durability, storage::Journal* journal, Archives& archives)
      : durability_(durability), journal_(journal), archives_(archives) {}

  /// Until this is called, whoever needs a sync does it.
  void start_syncing();

  /// Gives the batch's place, if batches are journalled. `has_unsaved` belongs to the stream, whose
  /// snapshot clears it.
  std::optional<storage::Place> record_batch(const std::string& stream, Instant wall,
                                             const proto::Decoded& decoded, bool& has_unsaved);
  void record_loss(const std::string& stream, Instant wall, Dropped dropped);
  void record_change(Instant wall, const Saver& change);
  /// `change` may be empty.
  void record_config(Instant wall, const Setup& setup, const Saver& change);

  /// Keeps the completion of a recorded batch until it may be acknowledged, or fails it.
  void settle(std::shared_ptr<Completion> completion);
  /// Returns once all that has been recorded is on disk.
  void sync();

  /// Why records are being refused, if they are. It does not wait for the disk.
  std::optional<Error> refusal() const;
  Archives& archives() const { return archives_; }

 private:
  void sync_and_settle();
  void log_changes();

  const config::Durability durability_;
  storage::Journal* const journal_;
  Archives& archives_;

  std::mutex mutex_;
  std::vector<std::shared_ptr<Completion>> unsynced_;
  /// All that was recorded before this is on disk.
  std::atomic<Clock::time_point> synced_to_{Clock::now()};
  bool was_refusing_ = false;
  Deadline next_log_{};
  std::optional<Ticker> syncer_;
};

}  // namespace weir::daemon
