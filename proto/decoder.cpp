#include "proto/decoder.hpp"

#include <numeric>
#include <optional>
#include <string>
#include <utility>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/base/units.hpp"
#include "proto/batch_writer.hpp"
#include "proto/formats/pattern.hpp"
#include "proto/formats/zones.hpp"
#include "proto/framing/encoding.hpp"
#include "proto/framing/octet_count.hpp"
#include "proto/lines.hpp"
#include "proto/splitter.hpp"

namespace weir::proto {
namespace {

/// Whether a message is sure to need no framing.
bool is_one_record(std::string_view body) {
  constexpr auto kNowhere = std::string_view::npos;
  if (body.empty() || body.find('\n') != kNowhere || body.find('\0') != kNowhere) return false;
  const char first = body.front();
  if (first == '{') return is_one_frame(body);
  if (is_digit(first)) return octet_count_of(body).bytes == 0;
  return is_letter(first) || first == '<';
}

}  // namespace

struct Decoder::State {
  /// Messages come in runs, of a length that is not known.
  static constexpr std::size_t kMessageBytesToExpect = 64 * kKiB;

  explicit State(const DecoderSettings& given) : settings(given), splitter(given) {}

  BatchWriter& writer() {
    if (!open) open.emplace(settings, projection).set_peer(peer);
    return *open;
  }

  void write(std::string_view line) {
    if (const TableFramer* rows = splitter.rows(); rows && !settings.table) {
      close();
      settings.table = rows->table();
    }
    if (stamp) writer().stamp_next(*stamp);
    writer().add(line, stamp ? kMessageBytesToExpect : splitter.unread_bytes());
    if (open->is_full()) close();
  }

  /// Takes that many off the front of the bytes.
  void split(std::string_view& bytes, std::size_t count) {
    if (count == 0) return;
    splitter.feed(bytes.substr(0, count));
    bytes.remove_prefix(count);
    drain();
  }

  void write_whole_lines(std::string_view& bytes) {
    const std::string_view clear = bytes.substr(0, bytes.find('\0'));
    std::string_view rest = clear;
    while (const auto line = splitter.pass(rest)) {
      if (stamp) writer().stamp_next(*stamp);
      writer().add(*line, rest.size());
      if (open->is_full()) close();
    }
    bytes.remove_prefix(clear.size() - rest.size());
  }

  void drain() {
    while (const auto frame = splitter.next()) write(*frame);
    if (const std::size_t oversize = splitter.take_oversize(); oversize > 0) {
      writer().count_oversize(oversize);
    }
  }

  void close() {
    if (open) closed.push_back(std::move(*open).finish());
    open.reset();
  }

  DecoderSettings settings;
  Splitter splitter;
  std::shared_ptr<const Projection> projection =
      std::make_shared<Projection>(Projection{.everything = true});
  std::string peer;
  std::optional<Instant> stamp;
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
  // The splitter need copy only the ends of the bytes, unless a line between is out of the
  // ordinary.
  state_->split(bytes, state_->splitter.unread_bytes() > 0 ? bytes.find('\n') + 1 : 0);
  state_->write_whole_lines(bytes);
  state_->split(bytes, bytes.size());
}

void Decoder::end() {
  state_->splitter.end();
  state_->drain();
}

void Decoder::add(std::string_view record) {
  if (record.starts_with(kUtf8Bom)) record.remove_prefix(kUtf8Bom.size());
  if (record.ends_with('\n')) record.remove_suffix(1);
  if (record.ends_with('\r')) record.remove_suffix(1);
  if (record.size() > state_->settings.limits.line_bytes) {
    state_->writer().count_oversize(1);
  } else if (!trim(record).empty()) {
    state_->splitter.passes(record) ? state_->write(record) : state_->drain();
  }
}

void Decoder::add_message(std::string_view body, Instant stamp) {
  state_->stamp = stamp;
  if (body.ends_with('\n')) body.remove_suffix(1);
  state_->splitter.start_document();
  const bool is_plain = is_one_record(body);
  is_plain ? add(body) : feed(body);
  if (!is_plain || pending_bytes() > 0) end();
}

bool Decoder::is_holding() const { return state_->splitter.is_holding(); }

void Decoder::release() {
  state_->splitter.release();
  state_->drain();
}

bool Decoder::lacks_counted_bytes() const { return state_->splitter.lacks_counted_bytes(); }

std::vector<Decoded> Decoder::take() {
  state_->close();
  return std::exchange(state_->closed, {});
}

const TableFramer* Decoder::rows() const { return state_->splitter.rows(); }

std::size_t Decoder::pending_bytes() const { return state_->splitter.pending_bytes(); }

DecoderSettings decoding_of(Format format, std::string_view zone, std::string_view pattern) {
  if (format == Format::Auto && !pattern.empty()) format = Format::Regex;
  if (format == Format::Regex && pattern.empty()) {
    throw Error(ErrorCode::Invalid, "the format 'regex' needs a pattern", {},
                R"(give one with named groups, such as (?P<level>\w+): (?P<message>.*))");
  }
  if (format != Format::Regex && !pattern.empty()) {
    throw Error(ErrorCode::Invalid,
                fmt::format("a pattern goes with the format 'regex', not '{}'", name_of(format)));
  }
  return {.format = format, .zone = zone_named(zone), .pattern = pattern_of(pattern)};
}

void widen(Decoded& decoded, const std::shared_ptr<const Projection>& projection) {
  if (decoded.projection == projection || decoded.projection->includes(*projection)) return;
  std::vector<std::uint32_t> rows(decoded.records.size);
  std::iota(rows.begin(), rows.end(), 0);
  const std::size_t oversize = decoded.oversize;
  std::vector<Instant> stamps = std::move(decoded.stamps);
  decoded = decode_rows(decoded, rows, projection);
  decoded.stamps = std::move(stamps);
  decoded.oversize = oversize;
}

}  // namespace weir::proto
