#include "daemon/storage/archive_reader.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/storage/archive_records.hpp"

namespace weir::storage {
namespace {

Path folder_of(const Path& file) { return file.has_parent_path() ? file.parent_path() : "."; }

void scan_segment(const ArchiveScan& scan, ArchiveSegment& segment, const Path& path,
                  bool is_last) {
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
  // A segment's end is on disk before the next one begins.
  if (segment.ends_badly(end) || (!stated && !is_last)) damaged_at(end);
}

/// Shows `use` each segment in order, with its path and whether it is the last, for as long as that
/// returns true.
void for_each_segment(FileSystem& files, const Path& path,
                      const std::function<bool(ArchiveSegment&, const Path&, bool)>& use) {
  const auto only = kArchiveSegments.number_of(path.filename().native());
  const Path folder = only ? folder_of(path) : path;
  const auto numbers = only ? std::vector{*only} : kArchiveSegments.numbers_in(files, folder);
  for (const std::uint64_t number : numbers) {
    std::optional<ArchiveSegment> segment;
    try {
      segment.emplace(files, folder, number);
    } catch (const Error&) {
      // It may have expired since the folder was listed.
      if (std::ranges::count(kArchiveSegments.numbers_in(files, folder), number) > 0) throw;
      continue;
    }
    if (!use(*segment, folder / kArchiveSegments.name_of(number), number == numbers.back())) return;
  }
}

}  // namespace

void ArchiveScan::read(FileSystem& files, const Path& path) const {
  std::optional<std::uint64_t> expected;
  for_each_segment(files, path, [&](ArchiveSegment& segment, const Path& file, bool is_last) {
    if (expected && segment.number() != *expected) {
      const Path missing = file.parent_path() / kArchiveSegments.name_of(*expected);
      skip_damage(fmt::format("{} is missing", missing.native()));
    }
    expected = segment.number() + 1;
    scan_segment(*this, segment, file, is_last);
    return wants_more();
  });
}

Contents archive_contents(FileSystem& files, const Path& path) {
  Contents contents;
  for_each_segment(files, path, [&](ArchiveSegment& segment, const Path&, bool) {
    if (const auto stated = segment.stated_contents()) {
      contents.add(*stated);
    } else {
      while (const auto block = segment.next()) contents.add(block->header.contents);
    }
    return true;
  });
  return contents;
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
