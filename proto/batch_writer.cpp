#include "proto/batch_writer.hpp"

#include <algorithm>
#include <utility>

#include "proto/formats/padded.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

// A batch is full at any of these. One record may take it further, up to the record limits.
constexpr std::size_t kBatchRows = 4096;
constexpr std::size_t kBatchLineBytes = 256 * kKiB;
constexpr std::size_t kBatchArenaBytes = kMiB;
constexpr std::size_t kBatchColumns = 2048;

/// By this row it is clear which fields every record has, and how long records are.
constexpr std::size_t kRowsToJudgeBy = 4;

}  // namespace

BatchWriter::BatchWriter(const DecoderSettings& settings,
                         std::shared_ptr<const Projection> projection)
    : decoded_{.projection = std::move(projection), .settings = settings},
      columns_(*decoded_.projection),
      reader_(decoded_.settings, columns_),
      peer_slot_(builder().slot(kPeerField)) {}

void BatchWriter::set_peer(std::string_view peer) {
  if (peer.empty()) {
    peer_ = {};
  } else if (peer_.is_null() || peer_.as_text() != peer) {
    peer_ = Value::text(builder().arena().copy(peer));
  }
}

void BatchWriter::add(std::string_view line, std::size_t bytes_to_come) {
  line = copy_padded(line, bytes_to_come);
  Parsed parsed = reader_.read(line);
  if (parsed == Parsed::Malformed && !is_utf8(line)) {
    line = copy_padded(to_utf8(line), bytes_to_come);
    parsed = reader_.read(line);
  }
  if (parsed == Parsed::OverLimit) {
    ++decoded_.oversize;
    return;
  }
  if (parsed == Parsed::Malformed) {
    ++decoded_.malformed;
    reader_.read_plain(line);
  }
  finish_row(line);
}

void BatchWriter::finish_row(std::string_view line) {
  builder().set(columns_.raw_slot(), Value::text(line));
  if (!peer_.is_null()) builder().set(peer_slot_, peer_);
  builder().finish_row();
  if (builder().rows() == kRowsToJudgeBy) {
    const std::size_t rows_to_come =
        room_.size() * kRowsToJudgeBy / std::max<std::size_t>(line_bytes_, 1);
    builder().reserve(std::min(kRowsToJudgeBy + rows_to_come + rows_to_come / 8, kBatchRows));
  }
}

bool BatchWriter::is_full() const {
  const BatchBuilder& batch = columns_.builder();
  return batch.rows() >= kBatchRows || line_bytes_ >= kBatchLineBytes ||
         batch.arena().memory() >= kBatchArenaBytes || batch.slots() >= kBatchColumns;
}

Decoded BatchWriter::finish() && {
  decoded_.records = columns_.take();
  decoded_.records.stamps.zone = decoded_.settings.zone;
  return std::move(decoded_);
}

std::string_view BatchWriter::copy_padded(std::string_view line, std::size_t bytes_to_come) {
  // The next line overwrites this one's padding.
  if (room_.size() < line.size() + kLinePadding) {
    const std::size_t until_full = kBatchLineBytes - std::min(line_bytes_, kBatchLineBytes);
    const std::size_t size = line.size() + kLinePadding + std::min(bytes_to_come, until_full);
    room_ = {builder().arena().allocate(size), size};
  }
  room_[line.copy(room_.data(), line.size())] = '\n';
  const std::string_view copy(room_.data(), line.size());
  room_ = room_.subspan(line.size());
  line_bytes_ += line.size();
  return copy;
}

}  // namespace weir::proto
