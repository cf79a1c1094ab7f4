#include "proto/stored_batch.hpp"

#include <cstdint>
#include <string_view>
#include <utility>
#include <vector>

#include "proto/batch_writer.hpp"
#include "proto/formats/pattern.hpp"
#include "proto/formats/table.hpp"
#include "proto/formats/zones.hpp"
#include "proto/lines.hpp"

namespace weir::proto {
namespace {

constexpr std::uint8_t kStoredVersion = 1;

void save_peers(const Lines& lines, ByteWriter& out) {
  for (std::size_t row = 0; row < lines.size();) {
    const Lines::Run run = lines.peer_from(row);
    out.put_size(run.rows);
    out.put_text(run.peer);
    row += run.rows;
  }
}

}  // namespace

void save_settings(const DecoderSettings& settings, ByteWriter& out) {
  out.put(kStoredVersion);
  out.put(static_cast<std::uint8_t>(settings.format));
  out.put<std::uint8_t>(settings.enveloped ? 1 : 0);
  out.put_size(settings.limits.line_bytes);
  out.put_size(settings.limits.depth);
  out.put_size(settings.limits.fields);
  out.put_text(settings.zone ? std::string_view(settings.zone->name()) : "");
  out.put_text(settings.pattern ? std::string_view(settings.pattern->text()) : "");
  out.put_size(settings.table ? settings.table->names.size() : 0);
  if (!settings.table) return;
  out.put(settings.table->separator);
  out.put<std::uint8_t>(settings.table->decimal_comma ? 1 : 0);
  for (const std::string& name : settings.table->names) out.put_text(name);
}

DecoderSettings load_settings(ByteReader& in) {
  ByteReader::require(in.get<std::uint8_t>() == kStoredVersion);
  DecoderSettings settings;
  const auto format = in.get<std::uint8_t>();
  ByteReader::require(format < kFormats);
  settings.format = static_cast<Format>(format);
  settings.enveloped = in.get<std::uint8_t>() == 1;
  settings.limits.line_bytes = in.get_size();
  settings.limits.depth = in.get_size();
  settings.limits.fields = in.get_size();
  settings.zone = zone_named(in.get_text());
  settings.pattern = pattern_of(in.get_text());
  if (const std::size_t columns = in.get_count(); columns > 0) {
    Table table{.separator = in.get<char>(), .decimal_comma = in.get<std::uint8_t>() == 1};
    while (table.names.size() < columns) table.names.emplace_back(in.get_text());
    settings.table = std::make_shared<Table>(std::move(table));
  }
  return settings;
}

void save_batch(const Decoded& decoded, std::string& bytes) {
  ByteWriter out(bytes);
  const Lines lines(decoded);
  save_settings(decoded.settings, out);
  out.put_size(decoded.oversize);
  out.put_size(lines.size());
  for (std::size_t row = 0; row < lines.size(); ++row) out.put_size(lines[row].size());
  save_peers(lines, out);
  const std::size_t line_bytes = lines.bytes();
  out.put_size(line_bytes);
  bytes.reserve(bytes.size() + line_bytes);
  for (std::size_t row = 0; row < lines.size(); ++row) bytes += lines[row];
}

Decoded load_batch(ByteReader& in, std::shared_ptr<const Projection> projection) {
  BatchWriter writer(load_settings(in), std::move(projection));
  writer.count_oversize(in.get_size());
  std::vector<std::size_t> lengths(in.get_count());
  for (std::size_t& length : lengths) length = in.get_size();

  std::vector<Lines::Run> runs;
  for (std::size_t left = lengths.size(); left > 0; left -= runs.back().rows) {
    runs.push_back({.rows = in.get_size(), .peer = in.get_text()});
    ByteReader::require(runs.back().rows > 0 && runs.back().rows <= left);
  }

  std::string_view text = in.get_text();
  auto length = lengths.begin();
  for (const Lines::Run& run : runs) {
    writer.set_peer(run.peer);
    for (const auto end = length + static_cast<std::ptrdiff_t>(run.rows); length != end; ++length) {
      ByteReader::require(*length <= text.size());
      writer.add(text.substr(0, *length), text.size() - *length);
      text.remove_prefix(*length);
    }
  }
  ByteReader::require(text.empty());
  return std::move(writer).finish();
}

}  // namespace weir::proto
