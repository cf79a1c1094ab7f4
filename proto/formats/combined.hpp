#pragma once

#include <array>
#include <string_view>

namespace weir::proto {

inline constexpr std::array<std::string_view, 11> kCombinedNames = {
    "ip",       "user",   "time",  "method",  "path", "query",
    "protocol", "status", "bytes", "referer", "agent"};

/// The text of each field, with "-" for NULL. One that the line lacks has no data.
using CombinedCells = std::array<std::string_view, kCombinedNames.size()>;

/// Reads a padded line in the combined or common log format. The cells point into it, and keep the
/// escapes that the web server wrote.
bool parse_combined(std::string_view line, CombinedCells& cells);

}  // namespace weir::proto
