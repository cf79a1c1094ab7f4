#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/bytes.hpp"
#include "core/base/error.hpp"
#include "core/base/time.hpp"
#include "daemon/storage/file_system.hpp"

// Snapshots and journals are a preamble and then checksummed frames: see docs/storage.md.

namespace weir::storage {

/// Raise it with any change to what is stored, and keep reading the older ones.
inline constexpr std::uint32_t kFormatVersion = 2;

inline constexpr std::size_t kPreambleBytes = 16;
inline constexpr std::size_t kFrameHeaderBytes = 24;

/// A later version of weir wrote the file. Unlike damage, this is never worked around.
class NewerFormat : public Error {
 public:
  NewerFormat(const Path& path, std::uint64_t version);
};

/// `magic` has eight characters.
std::string preamble(std::string_view magic);
/// Throws `NewerFormat`, or else says whether the file starts as one of that kind does.
bool has_preamble(const File& file, const Path& path, std::string_view magic,
                  std::uint64_t offset = 0);

void put_instant(ByteWriter& out, Instant time);
Instant get_instant(ByteReader& in);

/// Where a frame is. A header holds for one site alone, so neither a record's text nor another
/// file's leftovers can pass for a frame.
struct Site {
  std::uint64_t file_number = 0;
  std::uint64_t offset = 0;
};

struct FrameHeader {
  std::uint64_t bytes = 0;
  std::uint64_t checksum = 0;

  static FrameHeader of(std::string_view payload);
  /// That of a frame which is still being written, and so seems cut short.
  static FrameHeader unfinished() { return {.bytes = UINT64_MAX}; }

  /// Takes in more of the payload. All that came before must be whole blocks.
  void add(std::string_view more);
  std::string encode(Site site) const;
};

/// A whole frame.
std::string frame_of(std::string_view payload, Site site);

/// Writes a frame of any size, in little memory. Throws what the file does.
class FrameWriter {
 public:
  FrameWriter(File& file, Site site) : file_(file), site_(site) {}

  void add(std::string_view bytes);
  void add(const Saver& save);
  /// Gives the offset just past the frame.
  std::uint64_t finish();

 private:
  void write_pending();

  File& file_;
  Site site_;
  FrameHeader written_;
  std::string pending_;
};

/// Tests one file's frames in order, in little memory.
class FrameChecker {
 public:
  /// `file` must outlive it.
  FrameChecker(const File& file, Site first)
      : file_(file), site_(first), file_bytes_(file.size()) {}

  /// The next payload's first block, valid until the next call. Nothing if no sound frame starts at
  /// `offset()`.
  std::optional<std::string_view> next();
  std::uint64_t offset() const { return site_.offset; }
  void seek(std::uint64_t offset) { site_.offset = offset; }
  std::uint64_t file_bytes() const { return file_bytes_; }

  /// Whether the file ends within the frame at `offset()`, as an interrupted write leaves it.
  bool is_cut_short() const;
  /// Whether the rest of the file was once a whole frame, even if part of its header is damaged.
  bool is_damaged_frame() const;
  /// The first place after `offset()` where a frame starts.
  std::optional<std::uint64_t> find_later_frame() const;

 private:
  std::optional<FrameHeader> header() const;
  bool fits(const FrameHeader& header) const;

  const File& file_;
  Site site_;
  std::uint64_t file_bytes_;
  std::string first_block_;
  std::string later_block_;
};

/// Reads frames that have been tested, each as one run of bytes, keeping little of them resident.
class FrameReader {
 public:
  FrameReader(const File& file, std::uint64_t offset);
  FrameReader(const FrameReader&) = delete;
  FrameReader& operator=(const FrameReader&) = delete;

  std::uint64_t offset() const { return offset_; }
  /// It must not outlive this.
  ByteReader next();

 private:
  std::unique_ptr<Mapping> mapping_;
  ByteSink release_;
  std::uint64_t offset_;
  std::uint64_t released_ = 0;
};

}  // namespace weir::storage
