#pragma once

#include <cstdint>
#include <functional>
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
#include "daemon/workers/timer.hpp"

namespace weir::daemon {

/// The first byte of an entry in the journal. The numbers are stored, so they never change.
enum class EntryKind : std::uint8_t {
  Batch = 1,    ///< Records for a stream.
  Loss = 2,     ///< Records that never reached a stream.
  Unsaved = 3,  ///< From now on a stream has records that only its next snapshot will hold.
  Change = 4,   ///< What a statement did.
  Config = 5,   ///< A new Setup, and what the config's statements did.
  Alert = 6,    ///< The whole state of an alert, which has just changed.
};

/// Writes what happens to the journal, as far as the durability asks, and syncs it on a thread of
/// its own. Safe on any thread. A function that writes throws `Unavailable` if it cannot, and what
/// it was to record must then not be done.
class Recorder {
 public:
  /// `journal` is null under `none`. It and `archives` must outlive the recorder. `stirred` is
  /// called, on any thread, whenever something has happened that upkeep may have to follow.
  Recorder(config::Durability durability, storage::Journal* journal, Archives& archives,
           std::function<void()> stirred)
      : durability_(durability),
        journal_(journal),
        archives_(archives),
        stirred_(std::move(stirred)) {}

  /// Until this is called, whoever needs a sync does it.
  void start_syncing();

  /// Gives the batch's place, if batches are journalled. `has_unsaved` belongs to the stream, whose
  /// snapshot clears it.
  std::optional<storage::Place> record_batch(const std::string& stream, Instant wall,
                                             const proto::Decoded& decoded, bool& has_unsaved);
  /// If it throws, the next start still learns that something was lost.
  void record_loss(const std::string& stream, Instant wall, Dropped dropped);
  void record_change(Instant wall, const Saver& change);
  /// `change` may be empty.
  void record_config(Instant wall, const Setup& setup, const Saver& change);
  /// Under `fsync`, it returns once that is on disk.
  void record_alert(const std::string& name, Instant wall, const Saver& state);

  /// Keeps the completion of a recorded batch until it may be acknowledged, or fails it.
  void settle(std::shared_ptr<Completion> completion);
  /// Returns once all that has been recorded is on disk.
  void sync();

  /// Wakes the threads that sync and do the upkeep, which sleep for as long as nothing happens.
  void stir();

  /// Why records are being refused, if they are. It does not wait for the disk.
  std::optional<Error> refusal() const;
  Archives& archives() const { return archives_; }

 private:
  storage::Place append(storage::EntryBuffer entry);
  void sync_and_settle();
  /// Says whether there is more to watch for.
  bool log_changes();

  const config::Durability durability_;
  storage::Journal* const journal_;
  Archives& archives_;
  const std::function<void()> stirred_;

  std::mutex mutex_;
  std::vector<std::shared_ptr<Completion>> unsynced_;
  /// When the oldest entry was written that waits for the next sync, and for the one under way.
  Clock::time_point waiting_since_ = kNever;
  Clock::time_point syncing_since_ = kNever;
  bool has_thread_ = false;
  bool was_refusing_ = false;
  Deadline next_log_{};
  Timer syncer_;
};

}  // namespace weir::daemon
