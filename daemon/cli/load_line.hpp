#pragma once

#include <string>
#include <string_view>

// Lines of a file for `weir load`, as rows for INSERT. Both throw `Invalid` for a line that is no
// row. `in_cells` says that the file is CSV or TSV, where a separator outside quotes ends a column.

namespace weir::cli {

/// The whole line is the key.
std::string set_row(std::string_view line, bool in_cells);

/// An id, and then its keywords. Unless in cells, the id ends at the line's first tab or, if it has
/// none, at the first comma, semicolon or space.
std::string matcher_row(std::string_view line, bool in_cells);

/// Whether it is what a spreadsheet writes for an empty row, or to declare its separator.
bool is_empty_row(std::string_view line);

}  // namespace weir::cli
