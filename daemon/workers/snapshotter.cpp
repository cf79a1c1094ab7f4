#include "daemon/workers/snapshotter.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "daemon/log.hpp"
#include "daemon/storage/survey.hpp"
#include "daemon/workers/recorder.hpp"

namespace weir::daemon {
namespace {

/// About a second of replay. With a large state it is more, or snapshots would never stop.
constexpr std::uint64_t kMostJournalBytes = 256 * kMiB;
constexpr std::uint64_t kJournalBytesPerSnapshotByte = 4;
/// Attempts to get out of a suspension take no more than a fifth of the time.
constexpr Duration kLeastRetryWait = std::chrono::milliseconds(500);
constexpr int kRetryWaitPerAttempt = 4;
/// An attempt that fails may take all the room that is left, for a moment, from a working journal.
constexpr Duration kLeastWaitForRoom = std::chrono::seconds(30);

}  // namespace

Snapshotter::Snapshotter(const Live& live, const storage::Directory& directory,
                         storage::Journal& journal, config::Durability durability, Past past)
    : live_(live),
      directory_(directory),
      journal_(journal),
      durability_(durability),
      previous_(past.snapshot),
      inherited_bytes_(past.journal_bytes) {}

void Snapshotter::take() {
  const std::scoped_lock lock(mutex_);
  const Clock::time_point began = Clock::now();
  std::optional<Taken> taken;
  std::string error;
  try {
    taken = write();
  } catch (const Error& failure) {
    error = fmt::format("a snapshot failed: {}", failure.what());
    // With no journal of records, to take more would be to promise what nothing will keep.
    if (durability_ == config::Durability::Snapshot) journal_.suspend(failure);
  }

  const std::scoped_lock status_lock(status_mutex_);
  attempted_ = Clock::now();
  attempt_took_ = since(began);
  if (error_.empty() && !error.empty()) log::warn(error);
  error_ = error;
  if (!taken) throw Error(ErrorCode::Unavailable, error);
  last_ = taken;
  ++count_;
}

Deadline Snapshotter::take_if_due() {
  try {
    if (due() <= Clock::now()) take();
  } catch (const Error&) {
    return due();  // It is in the log and the status.
  }
  return due();
}

Deadline Snapshotter::due() const {
  const std::scoped_lock lock(status_mutex_);
  const Duration retry_wait = std::max(kLeastRetryWait, attempt_took_ * kRetryWaitPerAttempt);
  if (journal_.is_suspended()) return attempted_ + retry_wait;
  if (!has_news() && error_.empty()) return kNever;
  const std::uint64_t most_bytes =
      std::max(kMostJournalBytes, last_ ? last_->bytes * kJournalBytesPerSnapshotByte : 0);
  // Until a snapshot clears the mark, a crash would cast doubt on every stream.
  const bool can_clear_mark =
      journal_.unrecorded().count() > 0 && !live_.workplace.recorder.refusal();
  if (!can_clear_mark && journal_bytes() < most_bytes) return attempted_ + interval_.load();
  if (error_.empty()) return attempted_;
  return attempted_ + std::min(interval_.load(), std::max(kLeastWaitForRoom, retry_wait));
}

bool Snapshotter::has_news() const {
  return journal_bytes() > 0 || journal_.is_suspended() || journal_.unrecorded().count() > 0;
}

void Snapshotter::describe(proto::StorageStatus& status) const {
  const std::scoped_lock lock(status_mutex_);
  status.error = error_;
  status.journal_bytes = journal_bytes();
  status.snapshots = count_;
  if (!last_) return;
  status.last_snapshot = last_->wall;
  status.snapshot_bytes = last_->bytes;
  status.snapshot_pause = last_->pause;
}

Snapshotter::Taken Snapshotter::write() {
  std::unique_lock changes = live_.engine.hold_changes();
  Taken taken{.wall = live_.workplace.clock.now()};
  const std::uint64_t number = journal_.next_number();
  storage::SnapshotWriter writer(directory_, number, taken.wall);
  // What a suspended journal holds is in doubt, so its next segment must wait for the snapshot.
  const bool is_suspended = journal_.is_suspended();
  if (!is_suspended) taken.pause = journal_.roll(taken.wall);
  const std::uint64_t saved_bytes = journal_.appended_bytes();
  const std::uint64_t saved_losses = journal_.unrecorded().count();

  taken.pause = std::max(taken.pause, capture(live_, journal_, writer));
  changes.unlock();
  const auto archives = live_.archives.all();
  for (const auto& [stream, archive] : *archives) archive->sync();
  taken.bytes = writer.commit();
  if (is_suspended) journal_.resume(live_.workplace.clock.now());

  saved_bytes_ = saved_bytes;
  inherited_bytes_ = 0;
  const std::uint64_t previous = std::exchange(previous_, number);
  try {
    journal_.unrecorded().settle(saved_losses);
    // A start on a full disk has left these.
    if (is_suspended) remove_start_marks(directory_);
    directory_.prune(previous, number);
  } catch (const Error& error) {
    log::warn(error.what());
  }
  return taken;
}

std::uint64_t Snapshotter::journal_bytes() const {
  const std::uint64_t saved_bytes = saved_bytes_;
  return inherited_bytes_ + journal_.appended_bytes() - saved_bytes;
}

}  // namespace weir::daemon
