#include "proto/formats/line.hpp"

#include "core/record/convert.hpp"
#include "proto/formats/combined.hpp"
#include "proto/formats/json.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

void keep_as_message(std::string_view line, Fields& fields) {
  fields.assign({{"message", typed(line)}});
}

Parsed parse_as(Format format, std::string_view line, const RecordLimits& limits, Arena& arena,
                Fields& fields) {
  if (is_read_as_json(format, line)) return parse_json_record(line, limits, arena, fields);
  // simdjson checks this as it goes, so only the other formats pay for it.
  if (format == Format::Json || !is_utf8(line)) return Parsed::Malformed;
  if (format != Format::Plain && parse_combined(line, fields) == Parsed::Ok) return Parsed::Ok;
  if (format == Format::Combined) return Parsed::Malformed;
  keep_as_message(line, fields);
  return Parsed::Ok;
}

}  // namespace

Parsed parse_line(Format format, std::string_view line, const RecordLimits& limits, Arena& arena,
                  Fields& fields) {
  fields.clear();
  const Parsed parsed = parse_as(format, line, limits, arena, fields);
  if (parsed == Parsed::Malformed) keep_as_message(line, fields);
  return parsed == Parsed::Ok && fields.size() > limits.fields ? Parsed::OverLimit : parsed;
}

}  // namespace weir::proto
