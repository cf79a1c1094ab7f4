#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "config/storage.hpp"
#include "daemon/storage/directory.hpp"
#include "daemon/storage/frames.hpp"
#include "daemon/storage/provenance.hpp"

namespace weir::storage {

/// What one file of the journal says of itself, and of what came before.
struct SegmentHeader {
  std::uint64_t number = 1;
  /// Later than that of any segment before it.
  Instant begun{};
  /// Where the entries of the segment before it end.
  std::uint64_t previous_bytes = 0;
  /// Whether a daemon started with it.
  bool starts_run = true;
  /// Acknowledged records may be missing between then and `begun`.
  std::optional<Instant> lost_since{};
  config::Durability durability = config::Durability::Journal;
  std::string boot_id{};

  /// The start of the file.
  std::string encode() const;
};

/// Overwrites the note, at the start of a segment, of how much of it is known to be on disk.
void note_synced(File& segment, std::uint64_t number, std::uint64_t bytes);

/// Whether so little is left of a segment that it has no entry, nor even a whole header. Throws
/// `NewerFormat`.
bool ends_in_its_header(const Directory& directory, std::uint64_t number);

/// Tests the entries of one segment.
class SegmentChecker {
 public:
  struct Entry {
    Instant wall;
    /// An entry with nothing in it marks a clean stop.
    bool is_stop;
  };

  /// Throws `Unavailable` if its header is damaged, or `NewerFormat`.
  SegmentChecker(const Directory& directory, std::uint64_t number);

  const SegmentHeader& header() const { return header_; }
  /// At least this much of the file was once on disk.
  std::uint64_t synced_bytes() const { return synced_bytes_; }
  const FrameChecker& frames() const { return frames_; }

  /// Nothing at the end, or at damage.
  std::optional<Entry> next();

 private:
  std::unique_ptr<File> file_;
  FrameChecker frames_;
  SegmentHeader header_;
  std::uint64_t synced_bytes_ = 0;
};

/// The part of a segment that has been found sound.
struct Segment {
  SegmentHeader header;
  std::uint64_t first_entry = 0;
  std::uint64_t end = 0;

  /// Shows `take` each entry but a stop.
  void read(const Directory& directory,
            const std::function<void(Place, Instant wall, ByteReader& body)>& take) const;
};

}  // namespace weir::storage
