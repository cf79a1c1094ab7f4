#include "daemon/storage/frames.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "core/base/hash.hpp"
#include "core/base/units.hpp"

namespace weir::storage {
namespace {

/// A payload's checksum is chained over blocks of this size, so that it can be made piecemeal.
constexpr std::size_t kFrameBlockBytes = 256 * kKiB;

std::uint64_t seal_of(const FrameHeader& header, Site site) {
  return rehash(rehash(rehash(header.checksum, header.bytes), site.file_number), site.offset);
}

std::optional<FrameHeader> decode_frame_header(std::string_view bytes, Site site) {
  if (bytes.size() < kFrameHeaderBytes) return std::nullopt;
  ByteReader in(bytes);
  const FrameHeader header{.bytes = in.get<std::uint64_t>(), .checksum = in.get<std::uint64_t>()};
  if (in.get<std::uint64_t>() != seal_of(header, site)) return std::nullopt;
  return header;
}

}  // namespace

NewerFormat::NewerFormat(const Path& path, std::uint64_t version)
    : Error(ErrorCode::Unavailable,
            fmt::format("{} is in format {}, which is newer than this weir's {}", path.native(),
                        version, kFormatVersion),
            {}, "run the newer weir that wrote it; nothing has been changed") {}

std::string preamble(std::string_view magic) {
  std::string bytes(magic);
  ByteWriter(bytes).put<std::uint32_t>(kFormatVersion);
  bytes.resize(kPreambleBytes);
  return bytes;
}

bool has_preamble(const File& file, const Path& path, std::string_view magic,
                  std::uint64_t offset) {
  std::string bytes;
  file.read(offset, kPreambleBytes, bytes);
  if (bytes.size() < kPreambleBytes || !bytes.starts_with(magic)) return false;
  const auto version =
      ByteReader(std::string_view(bytes).substr(magic.size())).get<std::uint32_t>();
  if (version > kFormatVersion) throw NewerFormat(path, version);
  return version > 0;
}

void put_instant(ByteWriter& out, Instant time) { out.put<std::int64_t>(epoch_ms(time)); }

Instant get_instant(ByteReader& in) { return instant_at(in.get<std::int64_t>()); }

FrameHeader FrameHeader::of(std::string_view payload) {
  FrameHeader header;
  header.add(payload);
  return header;
}

void FrameHeader::add(std::string_view more) {
  bytes += more.size();
  for (std::size_t at = 0; at < more.size(); at += kFrameBlockBytes) {
    checksum = hash_bytes(more.substr(at, kFrameBlockBytes), checksum);
  }
}

std::string FrameHeader::encode(Site site) const {
  std::string encoded;
  encoded.reserve(kFrameHeaderBytes);
  ByteWriter out(encoded);
  out.put(bytes);
  out.put(checksum);
  out.put(seal_of(*this, site));
  return encoded;
}

std::string frame_of(std::string_view payload, Site site) {
  return FrameHeader::of(payload).encode(site).append(payload);
}

void FrameWriter::add(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::string_view part = bytes.substr(0, kFrameBlockBytes - pending_.size());
    pending_ += part;
    bytes.remove_prefix(part.size());
    if (pending_.size() == kFrameBlockBytes) write_pending();
  }
}

void FrameWriter::add(const Saver& save) {
  const ByteSink sink = [this](std::string_view bytes) { add(bytes); };
  std::string buffer;
  ByteWriter out(buffer, sink);
  save(out);
  out.flush();
}

std::uint64_t FrameWriter::finish() {
  const std::uint64_t end = site_.offset + kFrameHeaderBytes + written_.bytes + pending_.size();
  if (written_.bytes == 0) {
    file_.write(site_.offset, frame_of(pending_, site_));
  } else {
    write_pending();
    file_.write(site_.offset, written_.encode(site_));
  }
  return end;
}

void FrameWriter::write_pending() {
  if (written_.bytes == 0) file_.write(site_.offset, FrameHeader::unfinished().encode(site_));
  file_.write(site_.offset + kFrameHeaderBytes + written_.bytes, pending_);
  written_.add(pending_);
  pending_.clear();
}

std::optional<std::string_view> FrameChecker::next() {
  const auto stated = header();
  if (!stated || !fits(*stated)) return std::nullopt;
  first_block_.clear();
  FrameHeader found;
  for (std::uint64_t at = 0; at < stated->bytes; at += kFrameBlockBytes) {
    std::string& block = at == 0 ? first_block_ : later_block_;
    file_.read(site_.offset + kFrameHeaderBytes + at,
               std::min(kFrameBlockBytes, stated->bytes - at), block);
    found.add(block);
  }
  if (found.checksum != stated->checksum) return std::nullopt;
  site_.offset += kFrameHeaderBytes + stated->bytes;
  return first_block_;
}

bool FrameChecker::is_cut_short() const {
  if (site_.offset + kFrameHeaderBytes > file_bytes_) return true;
  const auto stated = header();
  return stated && !fits(*stated);
}

bool FrameChecker::is_damaged_frame() const {
  if (is_cut_short()) return false;
  if (header()) return true;
  std::string bytes;
  file_.read(site_.offset, kFrameHeaderBytes, bytes);
  ByteReader in(bytes);
  const std::uint64_t rest_bytes = file_bytes_ - site_.offset - kFrameHeaderBytes;
  if (in.get<std::uint64_t>() == rest_bytes) return true;
  return FrameHeader{rest_bytes, in.get<std::uint64_t>()}.encode(site_).ends_with(in.rest());
}

std::optional<std::uint64_t> FrameChecker::find_later_frame() const {
  std::string window;
  for (std::uint64_t start = site_.offset + 1; start < file_bytes_; start += kFrameBlockBytes) {
    file_.read(start, kFrameBlockBytes + kFrameHeaderBytes - 1, window);
    for (std::size_t at = 0; at + kFrameHeaderBytes <= window.size(); ++at) {
      const Site site{.file_number = site_.file_number, .offset = start + at};
      if (decode_frame_header(std::string_view(window).substr(at), site)) return site.offset;
    }
  }
  return std::nullopt;
}

std::optional<FrameHeader> FrameChecker::header() const {
  if (site_.offset + kFrameHeaderBytes > file_bytes_) return std::nullopt;
  std::string bytes;
  file_.read(site_.offset, kFrameHeaderBytes, bytes);
  return decode_frame_header(bytes, site_);
}

bool FrameChecker::fits(const FrameHeader& header) const {
  return header.bytes <= file_bytes_ - site_.offset - kFrameHeaderBytes;
}

FrameReader::FrameReader(const File& file, std::uint64_t offset)
    : mapping_(file.map()),
      release_([this](std::string_view part) { mapping_->release(part); }),
      offset_(offset) {}

ByteReader FrameReader::next() {
  const std::string_view file = mapping_->bytes();
  if (offset_ - released_ >= 4 * kMiB) {
    release_(file.substr(released_, offset_ - released_));
    released_ = offset_;
  }
  ByteReader::require(offset_ + kFrameHeaderBytes <= file.size());
  const auto bytes = ByteReader(file.substr(offset_)).get<std::uint64_t>();
  const std::string_view payload = file.substr(offset_ + kFrameHeaderBytes, bytes);
  offset_ += kFrameHeaderBytes + payload.size();
  return {payload, release_};
}

}  // namespace weir::storage
