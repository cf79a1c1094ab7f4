#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/record/arena.hpp"
#include "core/record/value.hpp"

// CSV and TSV. No row needs padding.

namespace weir::proto {

/// What may stand between cells, with the least likely to be part of a cell first.
inline constexpr std::string_view kSeparators = "\t;,|";

/// How the rows of a CSV or TSV input are laid out, as its header says.
struct Table {
  char separator = ',';
  /// Whether "1,5" is a number, as it is where a spreadsheet puts semicolons between cells.
  bool decimal_comma = false;
  std::vector<std::string> names{};
};

/// A cell, less its quotes and the spaces around it.
struct Cell {
  std::string_view text;
  /// If so, each quote in `text` is still doubled.
  bool is_quoted = false;
};

/// No-break spaces go too.
std::string_view without_spaces(std::string_view text);

/// What Excel's line "sep=;" declares.
std::optional<char> separator_declared_by(std::string_view row);

/// Whether it is written as "-1,5" or "1.234,5" are.
bool is_decimal_comma_number(std::string_view text);

/// Replaces `cells` with those of a row, up to the last that is not empty. False if a quote is left
/// open, or if that would be more than `max_cells`.
bool split_row(std::string_view row, char separator, std::size_t max_cells,
               std::vector<Cell>& cells);

/// The cell's text, which points into the row or `arena`.
std::string_view text_of(const Cell& cell, Arena& arena);
/// NULL if it is empty.
Value value_of(const Cell& cell, const Table& table, Arena& arena);

/// The table that has this row as its header. A column with no name is "column_3", and a name that
/// has been used becomes "name_2". It keeps only one column more than `max_columns`.
Table table_with_header(std::string_view row, char separator, std::size_t max_columns);

}  // namespace weir::proto
