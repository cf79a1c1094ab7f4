#include "daemon/storage/archive_records.hpp"

#include <utility>

#include "proto/batch_writer.hpp"
#include "proto/control/json_writer.hpp"
#include "proto/lines.hpp"
#include "proto/stored_batch.hpp"

namespace weir::storage {
namespace {

/// Rows from another stream have passed the limits of their input, which may have been raised.
constexpr proto::RecordLimits kLimitsOfRows{.line_bytes = kGiB, .fields = kMiB};

/// Small steps either way take few bytes.
std::uint64_t zigzag(Duration step) {
  return (static_cast<std::uint64_t>(step.count()) << 1U) ^ (step.count() < 0 ? UINT64_MAX : 0);
}

Duration unzigzag(std::uint64_t code) {
  return Duration(static_cast<std::int64_t>((code >> 1U) ^ ((code & 1U) != 0 ? UINT64_MAX : 0)));
}

void append_as_json(std::span<const RowView::Cell> row, std::string& out) {
  proto::JsonWriter json(out);
  json.open('{');
  for (const RowView::Cell& cell : row) {
    if (!cell.column->hidden) json.member(cell.column->name, cell.value());
  }
  json.close('}');
}

/// Gathers lines into batches, for as long as they are decoded alike.
class Unpacker {
 public:
  Unpacker(const std::shared_ptr<const Projection>& projection,
           const std::function<void(proto::Decoded&)>& take)
      : projection_(projection), take_(take) {}

  void begin_batch(std::string_view settings, Instant arrival) {
    if (settings != saved_settings_) {
      flush();
      ByteReader in(saved_settings_ = settings);
      settings_ = proto::load_settings(in);
    }
    arrival_ = arrival;
  }

  void add(std::string_view line, std::string_view peer, Instant time, std::size_t bytes_to_come) {
    if (!writer_ || peer != peer_) {
      if (!writer_) writer_.emplace(settings_, projection_);
      writer_->set_peer(peer_ = peer);
    }
    writer_->add(line, bytes_to_come);
    lines_.push_back(line);
    times_.push_back(Value::time(time));
    if (writer_->is_full()) flush();
  }

  void flush() {
    if (!writer_) return;
    proto::Decoded decoded = std::move(*writer_).finish();
    writer_.reset();
    // The parser may have changed since a line was archived, and now count it as oversize.
    if (decoded.records.size < times_.size()) drop_times_of_oversize_lines();
    lines_.clear();
    decoded.records.stamps.received = arrival_;
    decoded.records.columns.push_back(
        {.name = std::string(kTimeField), .values = std::exchange(times_, {}), .hidden = true});
    take_(decoded);
  }

 private:
  void drop_times_of_oversize_lines() {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      proto::BatchWriter alone(settings_, projection_);
      alone.add(lines_[i], 0);
      if (std::move(alone).finish().records.size > 0) times_[kept++] = times_[i];
    }
    times_.resize(kept);
  }

  const std::shared_ptr<const Projection>& projection_;
  const std::function<void(proto::Decoded&)>& take_;
  std::string_view saved_settings_;
  proto::DecoderSettings settings_;
  Instant arrival_;
  std::string_view peer_;
  std::optional<proto::BatchWriter> writer_;
  /// Of all that the writer has been given.
  std::vector<std::string_view> lines_;
  std::vector<Value> times_;
};

}  // namespace

Contents pack_records(const proto::Decoded& decoded, Instant arrival, BlockText& into) {
  const Batch& records = decoded.records;
  std::optional<RowView> fields;
  std::optional<proto::Lines> lines;
  std::string settings;
  ByteWriter settings_out(settings);
  if (records.upstream) {
    fields.emplace(records);
    proto::save_settings({.format = proto::Format::Json, .limits = kLimitsOfRows}, settings_out);
  } else {
    lines.emplace(decoded);
    proto::save_settings(decoded.settings, settings_out);
  }

  ByteWriter out(into.details);
  out.put_text(settings);
  put_instant(out, arrival);
  out.put_size(records.size);

  const Column& times = *records.find(kTimeField);
  const Column* peers = records.find(kPeerField);
  Contents contents{.arrivals = {arrival, arrival}};
  Instant last_time = arrival;
  std::string_view last_peer;
  for (std::size_t row = 0; row < records.size; ++row) {
    const std::size_t start = into.lines.size();
    lines ? void(into.lines += (*lines)[row]) : append_as_json((*fields)[row], into.lines);
    const Value peer_value = peers == nullptr ? Value() : peers->at(row);
    const std::string_view peer = peer_value.is(Type::Text) ? peer_value.as_text() : "";
    const bool is_new_peer = peer != std::exchange(last_peer, peer);
    const Instant time = times.values[row].as_time();

    out.put_size((into.lines.size() - start) * 2 + (is_new_peer ? 1 : 0));
    if (is_new_peer) out.put_text(peer);
    out.put_size(zigzag(time - std::exchange(last_time, time)));
    into.lines += '\n';
    contents.add({.records = 1, .times = {time, time}});
  }
  return contents;
}

void unpack_records(const BlockText& text, const TimeRange& range,
                    const std::shared_ptr<const Projection>& projection,
                    const std::function<void(proto::Decoded&)>& take) {
  Unpacker unpacker(projection, take);
  std::string_view lines = text.lines;
  for (ByteReader in(text.details); !in.at_end();) {
    const std::string_view settings = in.get_text();
    Instant time = get_instant(in);
    unpacker.begin_batch(settings, time);
    std::string_view peer;
    for (std::size_t rows = in.get_count(); rows > 0; --rows) {
      const std::uint64_t code = in.get_size();
      if (code % 2 == 1) peer = in.get_text();
      time += unzigzag(in.get_size());
      ByteReader::require(code / 2 < lines.size());
      const std::string_view line = lines.substr(0, code / 2);
      lines.remove_prefix(line.size() + 1);
      if (range.meets({time, time})) unpacker.add(line, peer, time, lines.size());
    }
  }
  unpacker.flush();
}

}  // namespace weir::storage
