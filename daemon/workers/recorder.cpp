#include "daemon/workers/recorder.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "daemon/log.hpp"
#include "proto/stored_batch.hpp"

namespace weir::daemon {
namespace {

using config::Durability;

constexpr Duration kSyncEvery = std::chrono::milliseconds(400);
/// What `journal` promises. On a disk too slow for that, acknowledgements wait as under `fsync`.
constexpr Duration kMostUnsynced = std::chrono::seconds(1);
constexpr Duration kLogRefusalsEvery = std::chrono::seconds(10);

storage::EntryBuffer entry_about(const std::string& stream, EntryKind kind, Instant wall) {
  storage::EntryBuffer entry(wall);
  ByteWriter out(entry.bytes());
  out.put(static_cast<std::uint8_t>(kind));
  out.put_text(stream);
  return entry;
}

}  // namespace

void Recorder::start_syncing() {
  has_thread_ = true;
  syncer_.start("sync", [this] {
    sync_and_settle();
    if (!log_changes()) return kNever;
    stirred_();
    return after(kSyncEvery);
  });
}

std::optional<storage::Place> Recorder::record_batch(const std::string& stream, Instant wall,
                                                     const proto::Decoded& decoded,
                                                     bool& has_unsaved) {
  if (journal_ != nullptr && journal_->is_failing()) journal_->look_for_room();
  if (const auto why = refusal()) throw Error(*why);

  if (durability_ >= Durability::Journal) {
    storage::EntryBuffer entry = entry_about(stream, EntryKind::Batch, wall);
    proto::save_batch(decoded, entry.bytes());
    return append(std::move(entry));
  }
  if (durability_ == Durability::Snapshot && !has_unsaved) {
    append(entry_about(stream, EntryKind::Unsaved, wall));
    has_unsaved = true;
  }
  return std::nullopt;
}

void Recorder::record_loss(const std::string& stream, Instant wall, Dropped dropped) {
  if (journal_ == nullptr) return;
  storage::EntryBuffer entry = entry_about(stream, EntryKind::Loss, wall);
  ByteWriter out(entry.bytes());
  out.put_size(dropped.records);
  out.put_size(dropped.within.count());
  try {
    if (const auto why = refusal()) throw Error(*why);
    append(std::move(entry));
  } catch (const Error&) {
    journal_->unrecorded().add();
    throw;
  }
}

void Recorder::record_change(Instant wall, const Saver& change) {
  if (journal_ == nullptr) return;
  journal_->append(wall, [&](ByteWriter& out) {
    out.put(static_cast<std::uint8_t>(EntryKind::Change));
    change(out);
  });
}

void Recorder::record_config(Instant wall, const Setup& setup, const Saver& change) {
  if (journal_ == nullptr) return;
  journal_->append(wall, [&](ByteWriter& out) {
    out.put(static_cast<std::uint8_t>(EntryKind::Config));
    setup.save(out);
    if (change) change(out);
  });
}

void Recorder::record_alert(const std::string& name, Instant wall, const Saver& state) {
  if (journal_ == nullptr) return;
  journal_->append(wall, [&](ByteWriter& out) {
    out.put(static_cast<std::uint8_t>(EntryKind::Alert));
    out.put_text(name);
    state(out);
  });
  if (durability_ == Durability::Fsync) sync();
  stir();
}

void Recorder::settle(std::shared_ptr<Completion> completion) {
  if (!completion || durability_ < Durability::Journal) return;
  {
    const std::scoped_lock lock(mutex_);
    const bool is_behind =
        has_thread_ && std::min(waiting_since_, syncing_since_) < after(-kMostUnsynced);
    if (durability_ == Durability::Journal && !is_behind) return;
    if (unsynced_.empty() || unsynced_.back() != completion) {
      unsynced_.push_back(std::move(completion));
    }
  }
  has_thread_ ? syncer_.schedule(Clock::now()) : sync_and_settle();
}

void Recorder::sync() {
  if (journal_ != nullptr) journal_->sync();
}

void Recorder::stir() {
  syncer_.schedule(after(kSyncEvery));
  stirred_();
}

std::optional<Error> Recorder::refusal() const {
  if (journal_ != nullptr && journal_->is_failing()) return journal_->failure();
  return archives_.failure();
}

storage::Place Recorder::append(storage::EntryBuffer entry) {
  const storage::Place place = journal_->append(std::move(entry));
  const std::scoped_lock lock(mutex_);
  waiting_since_ = std::min(waiting_since_, Clock::now());
  return place;
}

void Recorder::sync_and_settle() {
  if (journal_ == nullptr) return;
  std::unique_lock lock(mutex_);
  const auto waiting = std::exchange(unsynced_, {});
  syncing_since_ = std::exchange(waiting_since_, kNever);
  lock.unlock();

  try {
    journal_->sync();
  } catch (const Error& error) {
    for (const auto& completion : waiting) completion->outcome().fail(error);
  }
  if (journal_->is_failing()) journal_->look_for_room();
  lock.lock();
  syncing_since_ = kNever;
  lock.unlock();
}

bool Recorder::log_changes() {
  const std::optional<Error> why = refusal();
  if (why.has_value() == was_refusing_ || Clock::now() < next_log_) return why.has_value();
  was_refusing_ = why.has_value();
  if (why) {
    log::warn(fmt::format("refusing records until they can be stored: {}", why->what()));
  } else {
    log::info("taking records again");
    next_log_ = after(kLogRefusalsEvery);
  }
  return was_refusing_;
}

}  // namespace weir::daemon
