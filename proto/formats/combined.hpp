#pragma once

#include <string_view>

#include "proto/formats/field.hpp"

namespace weir::proto {

/// Appends the fields of a line in the combined or common log format. Values point into `line`,
/// and keep the escapes that the web server wrote.
Parsed parse_combined(std::string_view line, Fields& fields);

}  // namespace weir::proto
