#include "proto/batch_writer.hpp"

#include <algorithm>
#include <bit>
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

/// Learning a stencil costs what it saves on about this many rows.
constexpr std::size_t kRowsWorthAStencil = 16;
/// Where records seldom share a layout, trying more would only slow them down.
constexpr std::size_t kStencilsToTry = 3;
/// So that waiting lines stay in the nearest cache, and take a batch little past its limits.
constexpr std::size_t kMostWaitingBytes = 16 * kKiB;

}  // namespace

BatchWriter::BatchWriter(const DecoderSettings& settings,
                         std::shared_ptr<const Projection> projection)
    : decoded_{.projection = std::move(projection), .settings = settings},
      columns_(*decoded_.projection),
      reader_(decoded_.settings, columns_),
      peer_slot_(builder().slot(kPeerField)) {}

void BatchWriter::set_peer(std::string_view peer) {
  if (peer.empty() != peer_.is_null()) read_waiting();  // All that wait have a peer, or none has.
  if (peer.empty()) {
    peer_ = {};
  } else if (peer_.is_null() || peer_.as_text() != peer) {
    peer_ = Value::text(builder().arena().copy(peer));
  }
}

void BatchWriter::add(std::string_view line, std::size_t bytes_to_come) {
  line = copy_padded(line, bytes_to_come);
  if (!stencil_) {
    read_alone(line, peer_, bytes_to_come);
    return;
  }
  waiting_lines_[waiting_] = line;
  waiting_peers_[waiting_] = peer_;
  waiting_bytes_ += line.size();
  if (++waiting_ == Lanes::kMost || waiting_bytes_ >= kMostWaitingBytes) read_waiting();
}

void BatchWriter::read_waiting() {
  if (waiting_ == 0) return;
  const Stencil::Fits fits = stencil_->read(std::span(waiting_lines_).first(waiting_));
  for (std::size_t first = 0; first < waiting_;) {
    const auto count = static_cast<std::size_t>(std::countr_one((fits >> first).to_ullong()));
    if (count > 0) {
      write_fitting(first, count);
    } else {
      read_alone(waiting_lines_[first], waiting_peers_[first], 0);
    }
    first += std::max<std::size_t>(count, 1);
  }
  if (fits.count() < waiting_ - waiting_ / 4) stencil_.reset();
  waiting_ = waiting_bytes_ = 0;
}

void BatchWriter::write_fitting(std::size_t first, std::size_t count) {
  const std::span<Value> scratch = std::span(waiting_peers_).subspan(first, count);
  if (!peer_.is_null()) builder().set_rows(peer_slot_, scratch);
  for (std::size_t i = 0; i < count; ++i) scratch[i] = Value::text(waiting_lines_[first + i]);
  builder().set_rows(columns_.raw_slot(), scratch);
  stencil_->write(first, count);
  builder().finish_rows(count);
}

void BatchWriter::read_alone(std::string_view line, const Value& peer, std::size_t bytes_to_come) {
  Parsed parsed = reader_.read(line);
  if (parsed == Parsed::Malformed && !is_utf8(line)) {
    line = copy_padded(to_utf8(line), bytes_to_come);
    parsed = reader_.read(line);
  }
  if (parsed == Parsed::OverLimit) {
    ++decoded_.oversize;
    auto& stamps = decoded_.stamps;
    if (!stamps.empty())
      stamps.erase(stamps.begin() + static_cast<std::ptrdiff_t>(builder().rows()));
    return;
  }
  if (parsed == Parsed::Malformed) {
    ++decoded_.malformed;
    reader_.read_plain(line);
  }
  finish_row(line, peer);

  const std::size_t rows = builder().rows();
  const bool is_worth_learning =
      rows >= kRowsToJudgeBy &&
      (rows >= kRowsWorthAStencil || bytes_to_come > kRowsWorthAStencil * line.size());
  if (!stencil_ && is_worth_learning && parsed == Parsed::Ok &&
      ++stencils_tried_ <= kStencilsToTry) {
    stencil_ = Stencil::of(line, decoded_.settings, columns_);
  }
}

void BatchWriter::finish_row(std::string_view line, const Value& peer) {
  builder().set(columns_.raw_slot(), Value::text(line));
  if (!peer.is_null()) builder().set(peer_slot_, peer);
  builder().finish_row();
  if (builder().rows() == kRowsToJudgeBy) {
    const std::size_t rows_to_come =
        room_.size() * kRowsToJudgeBy / std::max<std::size_t>(line_bytes_, 1);
    builder().reserve(std::min(kRowsToJudgeBy + rows_to_come + rows_to_come / 8, kBatchRows));
  }
}

bool BatchWriter::is_full() const {
  const BatchBuilder& batch = columns_.builder();
  return batch.rows() + waiting_ >= kBatchRows || line_bytes_ >= kBatchLineBytes ||
         batch.arena().memory() >= kBatchArenaBytes || batch.slots() >= kBatchColumns;
}

Decoded BatchWriter::finish() && {
  read_waiting();
  decoded_.records = columns_.take();
  decoded_.records.stamps.zone = decoded_.settings.zone;
  return std::move(decoded_);
}

std::string_view BatchWriter::copy_padded(std::string_view line, std::size_t bytes_to_come) {
  // The next line overwrites this one's padding, but for its newline.
  if (room_.size() < line.size() + kLinePadding) {
    const std::size_t until_full = kBatchLineBytes - std::min(line_bytes_, kBatchLineBytes);
    const std::size_t size = line.size() + kLinePadding + std::min(bytes_to_come, until_full);
    room_ = {builder().arena().allocate(size), size};
  }
  room_[line.copy(room_.data(), line.size())] = '\n';
  const std::string_view copy(room_.data(), line.size());
  room_ = room_.subspan(line.size() + 1);
  line_bytes_ += line.size() + 1;
  return copy;
}

}  // namespace weir::proto
