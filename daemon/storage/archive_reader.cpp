#include "daemon/storage/archive_reader.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/storage/archive_records.hpp"

namespace weir::storage {
namespace {

Path folder_of(const Path& file) { return file.has_parent_path() ? file.parent_path() : "."; }

void scan_segment(const ArchiveScan& scan, ArchiveSegment& segment, const Path& path) {
  const std::optional<Contents> stated = segment.stated_contents();
  if (stated && !stated->times.meets(scan.range)) return;

  const auto damaged_at = [&](std::uint64_t offset) {
    scan.skip_damage(fmt::format("{} is damaged at byte {}", path.native(), offset));
  };
  std::uint64_t end = encode_segment_start().size();
  while (const auto block = segment.next()) {
    if (!scan.wants_more()) return;
    if (block->start != end) damaged_at(end);
    end = block->end;
    if (!block->header.contents.times.meets(scan.range)) continue;
    if (const auto body = segment.body(*block)) {
      unpack_records(ArchiveSegment::decompress(*body), scan.range, scan.projection, scan.take);
    } else {
      damaged_at(block->start);
    }
  }
  if (segment.ends_badly(end)) damaged_at(end);
}

}  // namespace

void ArchiveScan::read(FileSystem& files, const Path& path) const {
  if (const auto number = kArchiveSegments.number_of(path.filename().native())) {
    ArchiveSegment segment(files, folder_of(path), *number);
    scan_segment(*this, segment, path);
    return;
  }
  std::optional<std::uint64_t> last;
  for (const std::uint64_t number : kArchiveSegments.numbers_in(files, path)) {
    if (!wants_more()) return;
    std::optional<ArchiveSegment> segment;
    try {
      segment.emplace(files, path, number);
    } catch (const Error&) {
      // It may have expired since the folder was listed.
      if (std::ranges::count(kArchiveSegments.numbers_in(files, path), number) > 0) throw;
      continue;
    }
    if (last && number != *last + 1) {
      skip_damage(
          fmt::format("{} is missing", (path / kArchiveSegments.name_of(*last + 1)).native()));
    }
    last = number;
    scan_segment(*this, *segment, path / kArchiveSegments.name_of(number));
  }
}

bool is_archive(FileSystem& files, const Path& path) {
  try {
    const auto number = kArchiveSegments.number_of(path.filename().native());
    if (number) return ArchiveSegment(files, folder_of(path), *number).has_start();
    return !kArchiveSegments.numbers_in(files, path).empty();
  } catch (const NewerFormat&) {
    throw;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace weir::storage
