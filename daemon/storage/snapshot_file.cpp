#include "daemon/storage/snapshot_file.hpp"

#include <fmt/core.h>

namespace weir::storage {
namespace {

constexpr std::string_view kSnapshotMagic = "weirsnap";

/// The last part holds its own offset, so a file that is cut between two frames is not whole.
std::string last_part(std::uint64_t offset) {
  std::string part(kSnapshotMagic);
  ByteWriter(part).put(offset);
  return part;
}

}  // namespace

SnapshotWriter::SnapshotWriter(const Directory& directory, std::uint64_t number, Instant taken)
    : directory_(directory), draft_(directory, kSnapshots, number), site_{number, kPreambleBytes} {
  draft_.file().write(0, preamble(kSnapshotMagic));
  put_part([&](ByteWriter& out) { put_instant(out, taken); });
}

FrameWriter& SnapshotWriter::part() { return part_ ? *part_ : part_.emplace(draft_.file(), site_); }

void SnapshotWriter::end_part() {
  site_.offset = part().finish();
  part_.reset();
}

void SnapshotWriter::put_part(const Saver& save) {
  part().add(save);
  end_part();
}

std::uint64_t SnapshotWriter::commit() {
  part().add(last_part(site_.offset));
  end_part();
  draft_.publish();
  directory_.folder().sync();
  return site_.offset;
}

Instant check_snapshot(const Directory& directory, std::uint64_t number) {
  const Path path = directory.path_of(kSnapshots, number);
  const auto file = directory.files().open(path, Access::Read);
  if (!has_preamble(*file, path, kSnapshotMagic)) {
    throw Error(ErrorCode::Unavailable, fmt::format("{} is damaged at its start", path.native()));
  }
  for (FrameChecker frames(*file, {number, kPreambleBytes});;) {
    const std::uint64_t offset = frames.offset();
    const auto part = frames.next();
    if (!part) {
      throw Error(ErrorCode::Unavailable,
                  fmt::format("{} is damaged at byte {}", path.native(), offset));
    }
    if (*part == last_part(offset)) return SnapshotReader(directory, number).taken();
  }
}

SnapshotReader::SnapshotReader(const Directory& directory, std::uint64_t number)
    : frames_(*directory.files().open(directory.path_of(kSnapshots, number), Access::Read),
              kPreambleBytes) {
  ByteReader first = frames_.next();
  taken_ = get_instant(first);
}

}  // namespace weir::storage
