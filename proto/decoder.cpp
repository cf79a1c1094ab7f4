#include "proto/decoder.hpp"

#include <optional>
#include <string>
#include <utility>

#include "core/base/text.hpp"
#include "proto/batch_writer.hpp"
#include "proto/formats/line.hpp"
#include "proto/framing/encoding.hpp"
#include "proto/framing/framer.hpp"

namespace weir::proto {

struct Decoder::State {
  explicit State(const DecoderSettings& given) : settings(given), framer(framing_of(given)) {}

  BatchWriter& writer() {
    if (!open) open.emplace(settings, projection).set_peer(peer);
    return *open;
  }

  void write(std::string_view line) {
    writer().add(line, framer.pending_bytes());
    if (open->is_full()) close();
  }

  void drain() {
    while (const auto frame = framer.next()) write(*frame);
    if (const std::size_t oversize = framer.take_oversize(); oversize > 0) {
      writer().count_oversize(oversize);
    }
  }

  void close() {
    if (open) closed.push_back(std::move(*open).finish());
    open.reset();
  }

  DecoderSettings settings;
  Framer framer;
  std::shared_ptr<const Projection> projection =
      std::make_shared<Projection>(Projection{.everything = true});
  std::string peer;
  std::optional<BatchWriter> open;
  std::vector<Decoded> closed;
};

Decoder::Decoder(const DecoderSettings& settings) : state_(std::make_unique<State>(settings)) {}
Decoder::Decoder(Decoder&&) noexcept = default;
Decoder& Decoder::operator=(Decoder&&) noexcept = default;
Decoder::~Decoder() = default;

void Decoder::project(std::shared_ptr<const Projection> projection) {
  state_->projection = std::move(projection);
}

void Decoder::set_peer(std::string_view peer) {
  state_->peer = peer;
  if (state_->open) state_->open->set_peer(peer);
}

void Decoder::feed(std::string_view bytes) {
  state_->framer.feed(bytes);
  state_->drain();
}

void Decoder::end() {
  state_->framer.end();
  state_->drain();
}

void Decoder::add(std::string_view record) {
  if (record.starts_with(kUtf8Bom)) record.remove_prefix(kUtf8Bom.size());
  if (record.ends_with('\n')) record.remove_suffix(1);
  if (record.ends_with('\r')) record.remove_suffix(1);
  if (record.size() > state_->settings.limits.line_bytes) {
    state_->writer().count_oversize(1);
  } else if (!trim(record).empty()) {
    state_->write(record);
  }
}

bool Decoder::is_holding() const { return state_->framer.is_holding(); }

void Decoder::release() {
  if (const auto frame = state_->framer.release()) state_->write(*frame);
}

std::vector<Decoded> Decoder::take() {
  state_->close();
  return std::exchange(state_->closed, {});
}

std::size_t Decoder::pending_bytes() const { return state_->framer.pending_bytes(); }

FramerSettings framing_of(const DecoderSettings& settings) {
  return {.max_bytes = settings.limits.line_bytes,
          .split_json = reads_json(settings.format),
          .whole_document = settings.whole_document};
}

void widen(Decoded& decoded, const std::shared_ptr<const Projection>& projection) {
  if (decoded.projection == projection || decoded.projection->includes(*projection)) return;
  const Batch& narrow = decoded.records;
  const std::vector<Value>& lines = narrow.find(kRawField)->values;
  const Column& peers = *narrow.find(kPeerField);

  std::size_t bytes_to_come = 0;
  for (const Value line : lines) bytes_to_come += line.as_text().size();
  BatchWriter writer(decoded.settings, projection);
  writer.count_oversize(decoded.oversize);
  for (std::size_t row = 0; row < narrow.size; ++row) {
    const Value peer = peers.at(row);
    writer.set_peer(peer.is_null() ? "" : peer.as_text());
    bytes_to_come -= lines[row].as_text().size();
    writer.add(lines[row].as_text(), bytes_to_come);
  }
  decoded = std::move(writer).finish();
}

}  // namespace weir::proto
