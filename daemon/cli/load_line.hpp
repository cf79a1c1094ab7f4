#pragma once

#include <string>
#include <string_view>

// Lines of a file for `weir load`, as rows for INSERT. Both throw `Invalid` for a line that is
// none.

namespace weir::cli {

/// The whole line is the key. `is_cell` says that it is from a CSV or TSV file, where a separator
/// outside quotes means a second column.
std::string set_row(std::string_view line, bool is_cell);

/// An id, and then its keywords. The id ends at the line's first tab or, if it has none, at the
/// first comma, semicolon or space.
std::string matcher_row(std::string_view line);

}  // namespace weir::cli
