#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "daemon/storage/archive_segment.hpp"
#include "proto/decoder.hpp"

namespace weir::storage {

/// One pass over an archive, which a daemon may be writing meanwhile.
struct ArchiveScan {
  /// Only records with a time in this are read, and blocks and segments with none are skipped.
  TimeRange range{};
  std::shared_ptr<const Projection> projection{};
  /// Takes the next records, each with its `_time`.
  std::function<void(proto::Decoded&)> take{};
  /// Told of a part that cannot be read.
  std::function<void(const std::string& what)> skip_damage{};
  /// Asked before each block.
  std::function<bool()> wants_more{};

  /// Reads a stream's folder, or one segment in it. Throws `Unavailable` if a file cannot be read.
  void read(FileSystem& files, const Path& path) const;
};

/// What the archive holds, without reading its records. Throws as `ArchiveScan::read` does.
Contents archive_contents(FileSystem& files, const Path& path);

/// Whether the path is a folder of segments, or one segment under its own name.
bool is_archive(FileSystem& files, const Path& path);

}  // namespace weir::storage
