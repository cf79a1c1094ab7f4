#include "daemon/storage/segment.hpp"

#include <fmt/core.h>

namespace weir::storage {
namespace {

constexpr std::string_view kJournalMagic = "weirjrnl";
constexpr std::size_t kSegmentHeaderOffset =
    kPreambleBytes + kFrameHeaderBytes + sizeof(std::uint64_t);

std::string synced_note(std::uint64_t number, std::uint64_t bytes) {
  std::string payload;
  ByteWriter(payload).put(bytes);
  return frame_of(payload, {number, kPreambleBytes});
}

SegmentHeader decode_segment_header(std::uint64_t number, ByteReader in) {
  SegmentHeader header{.number = number,
                       .begun = get_instant(in),
                       .previous_bytes = in.get_size(),
                       .starts_run = in.get_flag()};
  if (in.get_flag()) header.lost_since = get_instant(in);
  header.durability = static_cast<config::Durability>(in.get<std::uint8_t>());
  header.boot_id = in.get_text();
  return header;
}

}  // namespace

void Place::save(ByteWriter& out) const {
  put_instant(out, segment);
  out.put_size(offset);
}

Place Place::load(ByteReader& in) { return {.segment = get_instant(in), .offset = in.get_size()}; }

std::string SegmentHeader::encode() const {
  std::string payload;
  ByteWriter out(payload);
  put_instant(out, begun);
  out.put_size(previous_bytes);
  out.put_flag(starts_run);
  out.put_flag(lost_since.has_value());
  if (lost_since) put_instant(out, *lost_since);
  out.put(static_cast<std::uint8_t>(durability));
  out.put_text(boot_id);
  return preamble(kJournalMagic) + synced_note(number, 0) +
         frame_of(payload, {number, kSegmentHeaderOffset});
}

void note_synced(File& segment, std::uint64_t number, std::uint64_t bytes) {
  segment.write(kPreambleBytes, synced_note(number, bytes));
}

bool ends_in_its_header(const Directory& directory, std::uint64_t number) {
  const Path path = directory.path_of(kJournals, number);
  const auto file = directory.files().open(path, Access::Read);
  if (!has_preamble(*file, path, kJournalMagic)) return file->size() < kPreambleBytes;
  return FrameChecker(*file, {number, kSegmentHeaderOffset}).is_cut_short();
}

SegmentChecker::SegmentChecker(const Directory& directory, std::uint64_t number)
    : file_(directory.files().open(directory.path_of(kJournals, number), Access::Read)),
      frames_(*file_, {number, kSegmentHeaderOffset}) {
  const Path path = directory.path_of(kJournals, number);
  const auto header = has_preamble(*file_, path, kJournalMagic) ? frames_.next() : std::nullopt;
  if (!header) {
    throw Error(ErrorCode::Unavailable, fmt::format("{} is damaged at its start", path.native()));
  }
  header_ = decode_segment_header(number, ByteReader(*header));

  // The note is written in place, so a power cut may tear it. It then says nothing.
  FrameChecker note(*file_, {number, kPreambleBytes});
  if (const auto payload = note.next()) synced_bytes_ = ByteReader(*payload).get<std::uint64_t>();
}

std::optional<SegmentChecker::Entry> SegmentChecker::next() {
  const auto payload = frames_.next();
  if (!payload) return std::nullopt;
  ByteReader in(*payload);
  return Entry{.wall = get_instant(in), .is_stop = in.at_end()};
}

void Segment::read(const Directory& directory,
                   const std::function<void(Place, Instant, ByteReader&)>& take) const {
  const auto file =
      directory.files().open(directory.path_of(kJournals, header.number), Access::Read);
  for (FrameReader frames(*file, first_entry); frames.offset() < end;) {
    const Place place{.segment = header.begun, .offset = frames.offset()};
    ByteReader in = frames.next();
    const Instant wall = get_instant(in);
    if (!in.at_end()) take(place, wall, in);
  }
}

}  // namespace weir::storage
