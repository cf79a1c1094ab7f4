#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "config/settings.hpp"
#include "daemon/storage/survey.hpp"
#include "daemon/workers/snapshotter.hpp"

namespace weir::daemon {

/// Takes over a state directory, and holds its lock and journal from then on. It comes in two
/// steps, because the streams cannot be made until the seed is known.
class Recovery {
 public:
  /// Locks and surveys it. Throws as the Database's constructor does.
  Recovery(storage::FileSystem& files, const config::Settings& settings);

  std::uint64_t seed() const { return seed_; }
  bool found_state() const { return survey_.snapshot.has_value(); }
  bool found_loss() const { return survey_.next.lost_since.has_value(); }
  /// Null under `none`.
  storage::Journal* journal() { return journal_ ? &*journal_ : nullptr; }
  /// What was wrong, for the operator.
  const std::vector<std::string>& findings() const { return survey_.findings; }

  /// Names streams that may have had records in what was lost, though nothing is left of them.
  void expect_streams(std::set<std::string> names) { expected_ = std::move(names); }
  /// Fills the new streams and engine, makes the snapshotter unless under `none`, and starts the
  /// journal. If the disk takes no writes, that is left suspended.
  void run(const Live& live, std::optional<Snapshotter>& snapshotter);

  /// Notes in the journal that the daemon stopped cleanly. Says whether all of it is on disk.
  bool mark_stop();

 private:
  void lock_for_nothing(storage::FileSystem& files, const storage::Path& path);
  /// Gives the bytes that it replayed.
  std::uint64_t recover(const Live& live);
  void open_expected(const Live& live);
  void start_journal(Snapshotter& snapshotter);

  std::optional<storage::Directory> directory_;
  storage::Survey survey_;
  std::optional<storage::SnapshotReader> snapshot_;
  std::set<std::string> expected_;
  std::uint64_t seed_;
  std::optional<storage::Journal> journal_;
};

}  // namespace weir::daemon
