#pragma once

#include <string_view>

#include "core/base/text.hpp"
#include "core/record/arena.hpp"
#include "proto/formats/field.hpp"
#include "proto/formats/format.hpp"

namespace weir::proto {

/// Replaces `fields` with those of one line, which must be padded as `kLinePadding` says. A
/// `Malformed` line gives `message`. So does any line that is not UTF-8, which the caller must
/// repair and parse again.
Parsed parse_line(Format format, std::string_view line, const RecordLimits& limits, Arena& arena,
                  Fields& fields);

/// Whether the format's records may be JSON objects, and so need no line each.
constexpr bool reads_json(Format format) {
  return format == Format::Auto || format == Format::Json;
}

inline bool is_read_as_json(Format format, std::string_view line) {
  return reads_json(format) && trim(line).starts_with('{');
}

}  // namespace weir::proto
