#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/storage/segment.hpp"

// A segment of an archive is a zstd file of lines. All else in it is in skippable frames, which
// other zstd readers pass over: see docs/storage.md.

namespace weir::storage {

inline constexpr Series kArchiveSegments{"", ".zst"};
inline constexpr std::string_view kArchivesFolder = "archive";

/// Where a stream's archive is.
Path archive_folder(const Path& state_dir, std::string_view stream);

/// Both ends are included.
struct TimeRange {
  Instant from = Instant::min();
  Instant to = Instant::max();

  bool meets(const TimeRange& other) const { return from <= other.to && other.from <= to; }
};

/// What a block or a segment holds.
struct Contents {
  std::uint64_t records = 0;
  /// Of their `_time`.
  TimeRange times{.from = Instant::max(), .to = Instant::min()};
  /// By the wall clock.
  TimeRange arrivals{.from = Instant::max(), .to = Instant::min()};

  void add(const Contents& more);
};

/// For each stream at which records entered, the place in the journal of the last that is archived.
using Progress = std::map<std::string, Place, std::less<>>;

struct BlockHeader {
  Contents contents{};
  Progress progress{};
  /// How much of the segment was on disk when the block was written.
  std::uint64_t synced_bytes = 0;
  FrameHeader body{};
};

/// A block's records: their lines, each ended by a newline, and the rest of what is known of them.
struct BlockText {
  std::string lines{};
  std::string details{};
};

std::string encode_segment_start();
std::string compress_block(const BlockText& text);
/// These two go at `site`, and a block's body directly after its header.
std::string encode_block_header(const BlockHeader& header, Site site);
std::string encode_segment_end(const Contents& contents, Site site);

/// Reads one segment, which may still be growing. Failures throw `Unavailable`.
class ArchiveSegment {
 public:
  struct Block {
    BlockHeader header;
    std::uint64_t start;
    std::uint64_t end;
  };

  /// Throws `NewerFormat` if it is in one.
  ArchiveSegment(FileSystem& files, const Path& folder, std::uint64_t number);

  std::uint64_t number() const { return number_; }
  std::uint64_t bytes() const { return bytes_; }
  /// Whether it begins as a segment does.
  bool has_start() const { return has_start_; }
  /// Only a finished segment says.
  std::optional<Contents> stated_contents() const;

  /// The next block whose header is sound. It starts past the last one's end if there is damage.
  std::optional<Block> next();
  /// Whether what follows the last block is damage, and neither the end nor an unfinished write.
  bool ends_badly(std::uint64_t last_end) const;
  /// Nothing if it is damaged.
  std::optional<std::string> body(const Block& block) const;
  static BlockText decompress(std::string_view body);

 private:
  std::unique_ptr<File> file_;
  std::uint64_t number_;
  FrameChecker frames_;
  std::uint64_t bytes_;
  bool has_start_;
};

}  // namespace weir::storage
