#include "proto/batch_writer.hpp"

#include <algorithm>
#include <utility>

#include "proto/formats/json.hpp"
#include "proto/formats/line.hpp"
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

/// Where records seldom repeat a shape, trying more would only slow them down.
constexpr std::size_t kShapesToTry = 6;

}  // namespace

BatchWriter::BatchWriter(const DecoderSettings& settings,
                         std::shared_ptr<const Projection> projection)
    : decoded_{.projection = std::move(projection), .settings = settings},
      raw_slot_(builder_.slot(kRawField)),
      peer_slot_(builder_.slot(kPeerField)) {}

void BatchWriter::set_peer(std::string_view peer) {
  if (peer.empty()) {
    peer_ = {};
  } else if (peer_.is_null() || peer_.as_text() != peer) {
    peer_ = Value::text(builder_.arena().copy(peer));
  }
}

void BatchWriter::add(std::string_view line, std::size_t bytes_to_come) {
  line = copy_padded(line, bytes_to_come);
  if (write_by_shape(line)) {
    finish_row(line);
    return;
  }
  Parsed parsed = parse(line);
  if (parsed == Parsed::Malformed && !is_utf8(line)) {
    line = copy_padded(to_utf8(line), bytes_to_come);
    parsed = parse(line);
  }
  if (parsed == Parsed::OverLimit) {
    ++decoded_.oversize;
    return;
  }
  if (parsed == Parsed::Malformed) ++decoded_.malformed;

  write_fields();
  if (parsed == Parsed::Ok && is_read_as_json(decoded_.settings.format, line)) learn_shape(line);
  finish_row(line);
}

bool BatchWriter::write_by_shape(std::string_view line) {
  const auto known = std::ranges::find_if(
      shapes_, [&](const KnownShape& each) { return each.shape.read(line, shape_values_); });
  if (known == shapes_.end()) return false;
  const Value* value = shape_values_.data();
  for (const BatchBuilder::Slot slot : known->slots) builder_.set(slot, *value++);
  return true;
}

void BatchWriter::learn_shape(std::string_view line) {
  if (++shapes_tried_ > kShapesToTry) return;
  auto shape = JsonShape::of(line);
  if (!shape) return;
  KnownShape& known = shapes_.emplace_back(KnownShape{std::move(*shape)});
  for (std::size_t i = 0; i < known.shape.size(); ++i) {
    if (layout_[i].wanted) {
      known.slots.push_back(layout_[i].slot);
    } else {
      known.shape.skip(i);
    }
  }
  shape_values_.resize(std::max(shape_values_.size(), known.shape.size()));
}

void BatchWriter::finish_row(std::string_view line) {
  builder_.set(raw_slot_, Value::text(line));
  if (!peer_.is_null()) builder_.set(peer_slot_, peer_);
  builder_.finish_row();
  if (builder_.rows() == kRowsToJudgeBy) {
    const std::size_t rows_to_come = room_.size() * kRowsToJudgeBy / line_bytes_;
    builder_.reserve(std::min(kRowsToJudgeBy + rows_to_come + rows_to_come / 8, kBatchRows));
  }
}

bool BatchWriter::is_full() const {
  return builder_.rows() >= kBatchRows || line_bytes_ >= kBatchLineBytes ||
         builder_.arena().memory() >= kBatchArenaBytes || builder_.slots() >= kBatchColumns;
}

Decoded BatchWriter::finish() && {
  decoded_.records = builder_.take();
  decoded_.records.stamps.zone = decoded_.settings.zone;
  return std::move(decoded_);
}

std::string_view BatchWriter::copy_padded(std::string_view line, std::size_t bytes_to_come) {
  // The next line overwrites this one's padding.
  if (room_.size() < line.size() + kLinePadding) {
    const std::size_t until_full = kBatchLineBytes - std::min(line_bytes_, kBatchLineBytes);
    const std::size_t size = line.size() + kLinePadding + std::min(bytes_to_come, until_full);
    room_ = {builder_.arena().allocate(size), size};
  }
  room_[line.copy(room_.data(), line.size())] = '\n';
  const std::string_view copy(room_.data(), line.size());
  room_ = room_.subspan(line.size());
  line_bytes_ += line.size();
  return copy;
}

Parsed BatchWriter::parse(std::string_view line) {
  const DecoderSettings& settings = decoded_.settings;
  return parse_line(settings.format, line, settings.limits, builder_.arena(), fields_);
}

void BatchWriter::write_fields() {
  if (layout_.size() < fields_.size()) layout_.resize(fields_.size(), target_of(kRawField));
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    const Field& field = fields_[i];
    Target& target = layout_[i];
    if (builder_.name(target.slot) != field.name) [[unlikely]] {
      target = target_of(field.name);
    }
    if (target.wanted) builder_.set(target.slot, field.value);
  }
}

BatchWriter::Target BatchWriter::target_of(std::string_view name) {
  if (is_reserved_field(name)) return {raw_slot_, false};
  return {builder_.slot(name), decoded_.projection->wants(name)};
}

}  // namespace weir::proto
