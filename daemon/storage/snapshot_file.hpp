#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "daemon/storage/directory.hpp"
#include "daemon/storage/frames.hpp"

// A snapshot is a run of parts, whose meaning is their writer's business. Failures throw
// `Unavailable`.

namespace weir::storage {

/// One thread at a time.
class SnapshotWriter {
 public:
  SnapshotWriter(const Directory& directory, std::uint64_t number, Instant taken);

  /// The part being written. It begins on first use.
  FrameWriter& part();
  void end_part();
  void put_part(const Saver& save);

  /// Returns once it is on disk, with its size. Without this, nothing is left of it.
  std::uint64_t commit();

 private:
  const Directory& directory_;
  Draft draft_;
  Site site_;
  std::optional<FrameWriter> part_;
};

/// Tests all of it, and says when it was taken. Throws `NewerFormat` if it is in one.
Instant check_snapshot(const Directory& directory, std::uint64_t number);

/// For a snapshot that has been tested.
class SnapshotReader {
 public:
  SnapshotReader(const Directory& directory, std::uint64_t number);

  Instant taken() const { return taken_; }
  /// It must not outlive this.
  ByteReader next_part() { return frames_.next(); }

 private:
  FrameReader frames_;
  Instant taken_;
};

}  // namespace weir::storage
