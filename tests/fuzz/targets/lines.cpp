#include <memory>
#include <string>

#include "core/base/bytes.hpp"
#include "core/record/key.hpp"
#include "proto/formats/zones.hpp"
#include "proto/framing/encoding.hpp"
#include "proto/framing/text_file.hpp"
#include "proto/stored_batch.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/fuzz/targets/pieces.hpp"
#include "tests/proto/decoding.hpp"

namespace weir::fuzz {
namespace {

using proto::Decoded;
using proto::Format;

std::shared_ptr<const Projection> projection_of(Projection fields) {
  return std::make_shared<const Projection>(std::move(fields));
}

/// What was stored decodes as it first did, and each field has the same values when read alone.
void check_stored(const Decoded& decoded) {
  std::string bytes;
  proto::save_batch(decoded, bytes);
  const auto load = [&](Projection fields) {
    ByteReader in(bytes);
    return proto::load_batch(in, projection_of(std::move(fields)));
  };
  const Decoded again = load({.everything = true});
  invariant(proto::outcome_of({&again, 1}) == proto::outcome_of({&decoded, 1}));

  const std::vector<Column>& columns = decoded.records.columns;
  if (columns.empty()) return;
  const Column& wide = columns[hash_bytes(bytes, 0) % columns.size()];
  const Decoded alone = load({.fields = {wide.name}});
  invariant(alone.records.size == decoded.records.size && alone.malformed == decoded.malformed);
  const Column* narrow = alone.records.find(wide.name);
  for (std::size_t row = 0; row < alone.records.size; ++row) {
    invariant(std::is_eq(order(wide.at(row), narrow == nullptr ? Value() : narrow->at(row))));
  }
}

void check_lines(std::string_view input, proto::DecoderSettings settings) {
  settings.limits = {.line_bytes = 700, .depth = 8, .fields = 40};
  settings.whole_document = input.size() % 4 == 0;

  proto::Decoder decoder(settings);
  decoder.feed(input);
  decoder.end();
  const std::vector<Decoded> batches = decoder.take();
  const proto::Outcome whole = proto::outcome_of(batches);
  for (const std::string& row : whole.rows) invariant(proto::is_utf8(row));
  for (const Decoded& batch : batches) check_stored(batch);

  proto::Decoder piecewise(settings);
  for (const auto& piece : pieces_of(input)) piecewise.feed(view_of(piece));
  piecewise.end();
  invariant(proto::outcome_of(piecewise.take()) == whole);
}

template <Format kFormat>
void fuzz_format(std::string_view input) {
  check_lines(input, {.format = kFormat});
}

void fuzz_table(std::string_view input) {
  check_lines(input, {.format = input.size() % 3 == 0 ? Format::Tsv : Format::Csv});
}

/// The first line is the pattern.
void fuzz_regex(std::string_view input) {
  const std::string_view pattern = input.substr(0, input.find('\n')).substr(0, 80);
  proto::DecoderSettings settings;
  if (accepts([&] { settings = proto::decoding_of(Format::Regex, {}, pattern); })) {
    check_lines(input.substr(pattern.size()), settings);
  }
}

/// A file in any encoding, and a stamp in any spelling.
void fuzz_text(std::string_view input) {
  accepts([&] { invariant(proto::is_utf8(proto::decode_text_file(input))); });
  accepts([&] {
    proto::TextFile file;
    for (const auto& piece : pieces_of(input)) file.convert(view_of(piece));
  });

  const Instant now = instant_at(1'767'225'600'000);
  for (const char* zone : {"UTC", "Europe/Oslo", "-09:30"}) {
    const auto time = parse_time(input, {proto::zone_named(zone), now, now});
    if (time) format_time(*time);
  }
}

const Registration auto_target("auto", fuzz_format<Format::Auto>);
const Registration json_target("json", fuzz_format<Format::Json>);
const Registration combined_target("combined", fuzz_format<Format::Combined>);
const Registration syslog_target("syslog", fuzz_format<Format::Syslog>);
const Registration logfmt_target("logfmt", fuzz_format<Format::Logfmt>);
const Registration table_target("table", fuzz_table);
const Registration regex_target("regex", fuzz_regex);
const Registration text_target("text", fuzz_text);

}  // namespace
}  // namespace weir::fuzz
