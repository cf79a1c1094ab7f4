#include "daemon/workers/recovery.hpp"

#include <algorithm>
#include <random>

#include <fmt/core.h>

#include "daemon/log.hpp"
#include "daemon/workers/replay.hpp"

namespace weir::daemon {
namespace {

/// Each start adds one, and only a snapshot clears them away.
constexpr std::size_t kMostIdleSegments = 8;

/// No larger than a config can spell, so that it can be written there.
std::uint64_t fresh_seed() {
  std::random_device source;
  return std::uniform_int_distribution<std::uint64_t>(0, INT64_MAX)(source);
}

void require_folder(storage::FileSystem& files, const storage::Path& path) {
  try {
    files.open_folder(path);
  } catch (const Error& error) {
    throw Error(error.code(), error.what(), {},
                "give a state directory that weir may write to, or set 'durability: none'");
  }
}

void warn_if_ahead(Instant saved) {
  if (saved <= wall_now() + std::chrono::seconds(1)) return;
  log::warn(fmt::format("the system's clock has been set back: streams stand still until {}",
                        format_time(saved)));
}

}  // namespace

Recovery::Recovery(storage::FileSystem& files, const config::Settings& settings)
    : seed_(settings.seed.value_or(fresh_seed())) {
  if (settings.storage.durability == config::Durability::None) {
    lock_for_nothing(files, settings.state_dir);
    return;
  }
  require_folder(files, settings.state_dir);
  survey_ = storage::survey(directory_.emplace(files, settings.state_dir));
  if (survey_.snapshot) seed_ = restore_seed(snapshot_.emplace(*directory_, *survey_.snapshot));
  if (settings.seed && *settings.seed != seed_) {
    throw Error(ErrorCode::Invalid,
                fmt::format("the config's seed is {}, but the state in {} was made with {}",
                            *settings.seed, settings.state_dir.native(), seed_),
                {}, "take the seed out of the config, or move that directory away to start empty");
  }
  survey_.next.begun = std::max(survey_.next.begun, wall_now());
  survey_.next.durability = settings.storage.durability;
  survey_.next.boot_id = files.boot_id();
  journal_.emplace(*directory_, survey_.next);
}

void Recovery::run(const Live& live, std::optional<Snapshotter>& snapshotter) {
  if (journal_) {
    Snapshotter::Past past{.snapshot = survey_.snapshot.value_or(0)};
    if (snapshot_) past.journal_bytes = recover(live);
    if (!findings().empty() || survey_.segments.size() > kMostIdleSegments) {
      past.journal_bytes = std::max<std::uint64_t>(past.journal_bytes, 1);
    }
    start_journal(snapshotter.emplace(live, *directory_, *journal_, survey_.next.durability, past));
  }
  for (const std::string& finding : findings()) log::warn(finding);
}

bool Recovery::mark_stop() {
  if (!journal_) return false;
  try {
    journal_->sync();
  } catch (const Error&) {
    return false;
  }
  try {
    journal_->append(storage::EntryBuffer(wall_now()));
    journal_->sync();
  } catch (const Error& error) {
    log::warn(fmt::format("the next start will take this stop for a crash: {}", error.what()));
  }
  return true;
}

void Recovery::lock_for_nothing(storage::FileSystem& files, const storage::Path& path) {
  try {
    files.open_folder(path);
  } catch (const Error&) {
    return;  // A daemon that keeps nothing can do without one.
  }
  if (directory_.emplace(files, path).numbers(storage::kSnapshots).empty()) return;
  directory_->put_mark(storage::kUnkeptRun);
  survey_.findings.push_back(
      fmt::format("under 'durability: none' the state in {} is left unused", path.native()));
}

std::uint64_t Recovery::recover(const Live& live) {
  const Clock::time_point began = Clock::now();
  std::string reading = directory_->path_of(storage::kSnapshots, *survey_.snapshot);
  try {
    live.workplace.clock.pin(snapshot_->taken());
    Replay replay(live, restore(live, *snapshot_));
    snapshot_.reset();
    for (const storage::Segment& segment : survey_.segments) {
      reading = directory_->path_of(storage::kJournals, segment.header.number);
      // The snapshot knows of whatever was lost before its own segment.
      if (segment.header.number != *survey_.snapshot) replay.begin(segment.header);
      replay.run(*directory_, segment);
    }
    warn_if_ahead(live.workplace.clock.now());
    open_expected(live);
    replay.begin(survey_.next);
    live.workplace.clock.unpin();
    log::info(fmt::format("recovered {} and {} of journal in {} ms",
                          storage::kSnapshots.name_of(*survey_.snapshot),
                          format_size(replay.bytes()), since(began).count()));
    return replay.bytes();
  } catch (const Error& error) {
    throw Error(ErrorCode::Unavailable,
                fmt::format("cannot recover from {}: {}", reading, error.what()), {},
                "nothing has been changed; run the weir that wrote it, restore a backup, or move "
                "the directory away to start empty");
  }
}

void Recovery::open_expected(const Live& live) {
  for (const std::string& name : expected_) {
    if (live.streams.find(name) || live.engine.is_taken(name)) continue;
    live.streams.open_regardless(name);
    // A later replay would pass the loss before it came to this stream.
    survey_.needs_snapshot = true;
  }
}

void Recovery::start_journal(Snapshotter& snapshotter) {
  try {
    directory_->folder().make_private();
    settle(*directory_, survey_);
    survey_.needs_snapshot ? snapshotter.take() : journal_->resume(survey_.next.begun);
  } catch (const Error& error) {
    journal_->suspend(error);
    return;
  }
  try {
    clear_up(*directory_, survey_);
  } catch (const Error& error) {
    log::warn(error.what());
  }
}

}  // namespace weir::daemon
