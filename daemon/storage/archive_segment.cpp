#include "daemon/storage/archive_segment.hpp"

#include <zstd.h>

namespace weir::storage {
namespace {

constexpr std::string_view kArchiveMagic = "weirarch";
constexpr std::size_t kSkipBytes = 8;
constexpr std::size_t kStartBytes = kSkipBytes + kPreambleBytes;
constexpr std::size_t kContentsBytes = 40;
constexpr std::size_t kEndBytes = kSkipBytes + kFrameHeaderBytes + kContentsBytes;
/// Workers do the compressing, so it is the fastest level that still codes entropy.
constexpr int kCompressionLevel = 1;

std::string skippable(std::string_view content) {
  std::string frame;
  ByteWriter out(frame);
  out.put<std::uint32_t>(ZSTD_MAGIC_SKIPPABLE_START);
  out.put(static_cast<std::uint32_t>(content.size()));
  return frame.append(content);
}

std::string skippable_frame_of(std::string_view payload, Site site) {
  return skippable(frame_of(payload, {site.file_number, site.offset + kSkipBytes}));
}

std::string compressed(std::string_view text) {
  std::string frame(ZSTD_compressBound(text.size()), '\0');
  const std::size_t bytes =
      ZSTD_compress(frame.data(), frame.size(), text.data(), text.size(), kCompressionLevel);
  invariant(ZSTD_isError(bytes) == 0);
  frame.resize(bytes);
  return frame;
}

std::string decompressed(std::string_view frame) {
  const auto bytes = ZSTD_getFrameContentSize(frame.data(), frame.size());
  ByteReader::require(bytes <= UINT32_MAX);
  std::string text(bytes, '\0');
  ByteReader::require(ZSTD_decompress(text.data(), bytes, frame.data(), frame.size()) == bytes);
  return text;
}

void put_contents(ByteWriter& out, const Contents& contents) {
  out.put(contents.records);
  for (const TimeRange& range : {contents.times, contents.arrivals}) {
    put_instant(out, range.from);
    put_instant(out, range.to);
  }
}

Contents get_contents(ByteReader& in) {
  return {.records = in.get<std::uint64_t>(),
          .times = {get_instant(in), get_instant(in)},
          .arrivals = {get_instant(in), get_instant(in)}};
}

BlockHeader decode_block_header(ByteReader in) {
  BlockHeader header{.contents = get_contents(in),
                     .synced_bytes = in.get_size(),
                     .body = {.bytes = in.get_size(), .checksum = in.get<std::uint64_t>()}};
  while (!in.at_end()) {
    const std::string_view source = in.get_text();
    header.progress.emplace(source, Place::load(in));
  }
  return header;
}

}  // namespace

Path archive_folder(const Path& state_dir, std::string_view stream) {
  // "." and ".." are fit names for streams.
  return state_dir / kArchivesFolder / ((stream.starts_with('.') ? "%" : "") + std::string(stream));
}

void Contents::add(const Contents& more) {
  records += more.records;
  times = {std::min(times.from, more.times.from), std::max(times.to, more.times.to)};
  arrivals = {std::min(arrivals.from, more.arrivals.from), std::max(arrivals.to, more.arrivals.to)};
}

std::string encode_segment_start() { return skippable(preamble(kArchiveMagic)); }

std::string compress_block(const BlockText& text) {
  return skippable(compressed(text.details)) + compressed(text.lines);
}

std::string encode_block_header(const BlockHeader& header, Site site) {
  std::string payload;
  ByteWriter out(payload);
  put_contents(out, header.contents);
  out.put_size(header.synced_bytes);
  out.put_size(header.body.bytes);
  out.put(header.body.checksum);
  for (const auto& [source, place] : header.progress) {
    out.put_text(source);
    place.save(out);
  }
  return skippable_frame_of(payload, site);
}

std::string encode_segment_end(const Contents& contents, Site site) {
  std::string payload;
  ByteWriter out(payload);
  put_contents(out, contents);
  return skippable_frame_of(payload, site);
}

ArchiveSegment::ArchiveSegment(FileSystem& files, const Path& folder, std::uint64_t number)
    : file_(files.open(folder / kArchiveSegments.name_of(number), Access::Read)),
      number_(number),
      frames_(*file_, {number, kStartBytes + kSkipBytes}),
      bytes_(frames_.file_bytes()),
      has_start_(has_preamble(*file_, folder / kArchiveSegments.name_of(number), kArchiveMagic,
                              kSkipBytes)) {}

std::optional<Contents> ArchiveSegment::stated_contents() const {
  if (bytes_ < kStartBytes + kEndBytes) return std::nullopt;
  FrameChecker end(*file_, {number_, bytes_ - kEndBytes + kSkipBytes});
  const auto payload = end.next();
  if (!payload || payload->size() != kContentsBytes) return std::nullopt;
  ByteReader in(*payload);
  return get_contents(in);
}

std::optional<ArchiveSegment::Block> ArchiveSegment::next() {
  for (;;) {
    const std::uint64_t start = frames_.offset() - kSkipBytes;
    if (const auto payload = frames_.next()) {
      if (payload->size() == kContentsBytes) return std::nullopt;
      BlockHeader header = decode_block_header(ByteReader(*payload));
      const std::uint64_t end = frames_.offset() + header.body.bytes;
      if (end > bytes_) return std::nullopt;
      frames_.seek(end + kSkipBytes);
      return Block{.header = std::move(header), .start = start, .end = end};
    }
    const auto later = frames_.find_later_frame();
    if (!later) return std::nullopt;
    frames_.seek(*later);
  }
}

bool ArchiveSegment::ends_badly(std::uint64_t last_end) const {
  if (stated_contents()) return last_end + kEndBytes != bytes_;
  FrameChecker rest(*file_, {number_, last_end + kSkipBytes});
  if (rest.is_cut_short()) return false;
  return !rest.next();
}

std::optional<std::string> ArchiveSegment::body(const Block& block) const {
  std::string body;
  file_->read(block.end - block.header.body.bytes, block.header.body.bytes, body);
  if (FrameHeader::of(body).checksum != block.header.body.checksum) return std::nullopt;
  return body;
}

BlockText ArchiveSegment::decompress(std::string_view body) {
  ByteReader in(body);
  in.get<std::uint32_t>();
  const auto details_bytes = in.get<std::uint32_t>();
  ByteReader::require(details_bytes <= in.rest().size());
  return {.lines = decompressed(in.rest().substr(details_bytes)),
          .details = decompressed(in.rest().substr(0, details_bytes))};
}

}  // namespace weir::storage
