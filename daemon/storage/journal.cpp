#include "daemon/storage/journal.hpp"

#include <algorithm>
#include <utility>

#include "core/base/units.hpp"
#include "daemon/clock.hpp"

namespace weir::storage {
namespace {

/// A disk is not taken to have room again for the sake of a few bytes.
constexpr std::size_t kLeastRoomBytes = 64 * kKiB;

}  // namespace

EntryBuffer::EntryBuffer(Instant wall) : bytes_(kFrameHeaderBytes, '\0') {
  ByteWriter out(bytes_);
  put_instant(out, wall);
}

Journal::Journal(const Directory& directory, SegmentHeader first)
    : directory_(directory),
      unrecorded_(directory),
      next_(std::move(first)),
      failure_(Error(ErrorCode::Unavailable, "the journal has not been started")) {}

Place Journal::append(EntryBuffer entry) {
  std::string& frame = entry.bytes();
  const auto header = FrameHeader::of(std::string_view(frame).substr(kFrameHeaderBytes));

  const std::scoped_lock lock(mutex_);
  require_room();
  frame.replace(0, kFrameHeaderBytes, header.encode({number_, end_.offset}));
  write_at_end(frame.size(), [&] { file_->write(end_.offset, frame); });
  return move_end(end_.offset + frame.size());
}

void Journal::append(Instant wall, const Saver& save) {
  const std::scoped_lock lock(mutex_);
  require_room();
  FrameWriter frame(*file_, {number_, end_.offset});
  std::uint64_t end = 0;
  write_at_end(0, [&] {
    frame.add([&](ByteWriter& out) {
      put_instant(out, wall);
      save(out);
    });
    end = frame.finish();
  });
  move_end(end);
}

void Journal::sync() {
  const std::scoped_lock syncing(sync_mutex_);
  std::unique_lock lock(mutex_);
  if (is_suspended()) throw Error(*failure());
  const std::uint64_t bytes = end_.offset;
  if (bytes == synced_bytes_) return;
  lock.unlock();

  try {
    file_->sync();
    // The next writes then reuse these pages, and do not push others out of the cache. The
    // first stay, or the note would have to read its page back from the disk each time.
    if (bytes > kMiB) file_->release(kMiB, bytes / kMiB * kMiB - kMiB);
    note_synced(*file_, number_, bytes);
  } catch (const Error& error) {
    suspend(error);
    throw;
  }
  lock.lock();
  synced_bytes_ = bytes;
}

Place Journal::end() const {
  const std::scoped_lock lock(mutex_);
  return end_;
}

std::uint64_t Journal::next_number() const {
  const std::scoped_lock lock(mutex_);
  return next_.number;
}

Duration Journal::roll(Instant now) {
  // Most of the waiting for the disk is then over before appends are held up.
  sync();
  const std::scoped_lock syncing(sync_mutex_);
  const std::scoped_lock lock(mutex_);
  if (is_suspended()) throw Error(*failure());
  const auto began = daemon::Clock::now();
  start_segment(now);
  return daemon::since(began);
}

void Journal::resume(Instant now) {
  const std::scoped_lock syncing(sync_mutex_);
  const std::scoped_lock lock(mutex_);
  start_segment(now);
}

void Journal::start_segment(Instant now) {
  SegmentHeader header = next_;
  header.begun = std::max(header.begun, now);
  if (!is_suspended()) header.previous_bytes = end_.offset;

  Draft draft(directory_, kJournals, header.number);
  const std::string start = header.encode();
  draft.file().write(0, start);
  try {
    if (!is_suspended()) file_->sync();
    file_ = draft.publish();
    directory_.folder().sync();
  } catch (const Error& error) {
    enter(State::Suspended, error);
    throw;
  }

  number_ = header.number;
  end_ = {.segment = header.begun, .offset = start.size()};
  synced_bytes_ = end_.offset;
  next_ = {.number = number_ + 1,
           .begun = header.begun + Duration(1),
           .starts_run = false,
           .durability = header.durability,
           .boot_id = header.boot_id};
  enter(State::Open, std::nullopt);
}

void Journal::suspend(const Error& why) {
  const std::scoped_lock lock(mutex_);
  enter(State::Suspended, why);
}

void Journal::look_for_room() {
  const std::scoped_lock lock(mutex_);
  try {
    require_room();
  } catch (const Error&) {
    return;  // `failure` tells of it.
  }
}

std::optional<Error> Journal::failure() const {
  const std::scoped_lock lock(failure_mutex_);
  return failure_;
}

void Journal::require_room() {
  if (is_suspended()) throw Error(*failure());
  if (state_ == State::Open) return;
  // A crash would leave the trial behind as an ordinary torn tail.
  std::string trial = FrameHeader::unfinished().encode({number_, end_.offset});
  trial.resize(refused_bytes_);
  write_at_end(trial.size(), [&] { file_->write(end_.offset, trial); });
  undo_write();
  enter(State::Open, std::nullopt);
}

Place Journal::move_end(std::uint64_t offset) {
  appended_bytes_ += offset - end_.offset;
  return std::exchange(end_, {end_.segment, offset});
}

void Journal::write_at_end(std::size_t bytes, const std::function<void()>& write) {
  try {
    write();
  } catch (const Error& error) {
    refused_bytes_ = std::max(bytes, kLeastRoomBytes);
    enter(State::Full, error);
    undo_write();
    throw;
  }
}

void Journal::undo_write() {
  try {
    file_->truncate(end_.offset);
  } catch (const Error& error) {
    enter(State::Suspended, error);
    throw;
  }
}

void Journal::enter(State state, const std::optional<Error>& why) {
  if (state == State::Suspended && !is_suspended()) {
    // Only for a recovery that has to do without the snapshot which ends the suspension.
    next_.previous_bytes = synced_bytes_;
    next_.lost_since = end_.segment;
  }
  const std::scoped_lock lock(failure_mutex_);
  failure_ = why;
  state_ = state;
}

}  // namespace weir::storage
