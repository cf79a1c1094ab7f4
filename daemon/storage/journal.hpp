#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "daemon/storage/loss_mark.hpp"
#include "daemon/storage/segment.hpp"

namespace weir::storage {

/// An entry being made, with room in front for its frame's header so that one write takes both.
class EntryBuffer {
 public:
  explicit EntryBuffer(Instant wall);

  /// To be appended to.
  std::string& bytes() { return bytes_; }

 private:
  std::string bytes_;
};

/// Appends to the journal, in one order for all threads. Every failure throws `Unavailable`.
///
/// A write that fails is undone, and the journal is *full* until there is room again. After a
/// failed sync nobody knows what the file holds, so the journal is *suspended*: it takes nothing
/// until a snapshot has replaced it and `resume` is called. It begins that way.
class Journal {
 public:
  /// `first` is the header of the first segment that it will start.
  Journal(const Directory& directory, SegmentHeader first);

  /// The entry survives the process from now on, and a power cut after `sync`.
  Place append(EntryBuffer entry);
  /// The same for an entry of any size. Others wait while `save` runs.
  void append(Instant wall, const Saver& save);
  void sync();
  /// Where the next entry would go.
  Place end() const;

  /// The number of the segment that `roll` or `resume` would start.
  std::uint64_t next_number() const;
  /// Goes on in a new file, with all before it on disk. Says how long appends were held up. One
  /// caller at a time.
  Duration roll(Instant now);
  /// The same, to end a suspension.
  void resume(Instant now);

  void suspend(const Error& why);
  bool is_suspended() const { return state_ == State::Suspended; }
  /// If it is full, sees whether there is room again. It does not throw.
  void look_for_room();
  bool is_failing() const { return state_ != State::Open; }
  /// Why it is failing, if it is. This does not wait for the disk.
  std::optional<Error> failure() const;

  /// Of all entries since it was made.
  std::uint64_t appended_bytes() const { return appended_bytes_; }
  /// For the losses that it could not take.
  LossMark& unrecorded() { return unrecorded_; }

 private:
  enum class State : std::uint8_t { Open, Full, Suspended };

  // These need `mutex_`.
  void start_segment(Instant now);
  void require_room();
  void write_at_end(std::size_t bytes, const std::function<void()>& write);
  Place move_end(std::uint64_t offset);
  void undo_write();
  void enter(State state, const std::optional<Error>& why);

  const Directory& directory_;
  LossMark unrecorded_;

  /// Keeps the file in place while it is synced. It is taken before `mutex_`.
  std::mutex sync_mutex_;
  mutable std::mutex mutex_;
  std::unique_ptr<File> file_;
  std::uint64_t number_ = 0;
  Place end_;
  std::uint64_t synced_bytes_ = 0;
  std::size_t refused_bytes_ = 0;
  SegmentHeader next_;

  std::atomic<State> state_ = State::Suspended;
  std::atomic<std::uint64_t> appended_bytes_ = 0;
  mutable std::mutex failure_mutex_;
  std::optional<Error> failure_;
};

}  // namespace weir::storage
