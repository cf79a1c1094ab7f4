#include "proto/formats/table.hpp"

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>

#include <fmt/core.h>

#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "proto/formats/words.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::proto {
namespace {

constexpr std::string_view kNoBreakSpace = "\xc2\xa0";

/// Takes the next cell, up to its separator. Nothing if its quote is never closed.
std::optional<Cell> take_cell(std::string_view& row, char separator) {
  while (skip_prefix(row, " ")) {
  }
  if (row.starts_with('"')) {
    std::size_t end = row.find('"', 1);
    while (end != std::string_view::npos && row.substr(end).starts_with("\"\"")) {
      end = row.find('"', end + 2);
    }
    if (end == std::string_view::npos) return std::nullopt;
    const std::size_t next = std::min(row.find_first_not_of(' ', end + 1), row.size());
    // With more text after them, the quotes are part of the cell.
    if (next == row.size() || row[next] == separator) {
      const Cell cell{.text = without_spaces(row.substr(1, end - 1)), .is_quoted = true};
      row.remove_prefix(next);
      return cell;
    }
  }
  const std::string_view text = row.substr(0, row.find(separator));
  row.remove_prefix(text.size());
  return Cell{.text = without_spaces(text)};
}

bool is_digits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, is_digit);
}

/// Whether it is digits, with or without a point between each three.
bool is_whole_part(std::string_view text) {
  skip_prefix(text, "-");
  if (is_digits(text)) return true;
  while (text.size() > 4 && text[text.size() - 4] == '.' &&
         is_digits(text.substr(text.size() - 3))) {
    text.remove_suffix(4);
  }
  return text.size() <= 3 && is_digits(text);
}

/// "1.234,5" becomes "1234.5". Anything but such a number stays as it is.
std::string_view with_decimal_point(std::string_view text, Arena& arena) {
  if (!is_decimal_comma_number(text)) return text;
  char* first = arena.allocate(text.size());
  char* last = std::ranges::remove_copy(text, first, '.').out;
  std::replace(first, last, ',', '.');
  return {first, last};
}

}  // namespace

std::string_view without_spaces(std::string_view text) {
  while (true) {
    text = trim(text);
    if (text.ends_with(kNoBreakSpace)) {
      text.remove_suffix(kNoBreakSpace.size());
    } else if (!skip_prefix(text, kNoBreakSpace)) {
      return text;
    }
  }
}

std::optional<char> separator_declared_by(std::string_view row) {
  if (row.starts_with('"')) row.remove_prefix(1);
  if (row.size() < 5 || !equal_ignoring_case(row.substr(0, 4), "sep=")) return std::nullopt;
  const bool is_all = row.find_first_not_of("\" \t;,|", 5) == std::string_view::npos;
  const bool is_ascii = static_cast<signed char>(row[4]) > 0;
  return is_all && is_ascii && row[4] != '"' ? std::optional(row[4]) : std::nullopt;
}

bool is_decimal_comma_number(std::string_view text) {
  const std::size_t comma = text.find(',');
  return comma != std::string_view::npos && is_digits(text.substr(comma + 1)) &&
         is_whole_part(text.substr(0, comma));
}

bool split_row(std::string_view row, char separator, std::size_t max_cells,
               std::vector<Cell>& cells) {
  cells.clear();
  for (std::size_t index = 0; !row.empty(); ++index) {
    const auto cell = take_cell(row, separator);
    if (!cell) return false;
    if (!row.empty()) row.remove_prefix(1);
    if (cell->text.empty()) continue;
    if (index >= max_cells) return false;
    cells.resize(index);
    cells.push_back(*cell);
  }
  return true;
}

std::string_view text_of(const Cell& cell, Arena& arena) {
  if (!cell.is_quoted || cell.text.find('"') == std::string_view::npos) return cell.text;
  char* first = arena.allocate(cell.text.size());
  char* last = first;
  for (std::size_t at = 0; at < cell.text.size(); at += cell.text[at] == '"' ? 2 : 1) {
    *last++ = cell.text[at];
  }
  return {first, last};
}

Value value_of(const Cell& cell, const Table& table, Arena& arena) {
  if (cell.text.empty()) return {};
  const std::string_view text = text_of(cell, arena);
  return typed(table.decimal_comma ? with_decimal_point(text, arena) : text);
}

Table table_with_header(std::string_view row, char separator, std::size_t max_columns) {
  Table table{.separator = separator, .decimal_comma = separator == ';'};
  const std::string header = to_utf8(row);
  std::vector<Cell> cells;
  if (!split_row(header, separator, SIZE_MAX, cells) || cells.empty()) cells = {{.text = header}};
  if (cells.size() > max_columns) cells.resize(max_columns + 1);
  Arena arena;
  std::map<std::string, std::size_t> uses;
  for (const Cell& cell : cells) {
    std::string name(text_of(cell, arena));
    if (name.empty()) name = fmt::format("column_{}", table.names.size() + 1);
    for (std::size_t use = ++uses[name]; use > 1; use = ++uses[name]) {
      name = fmt::format("{}_{}", name, use);
    }
    table.names.push_back(std::move(name));
  }
  return table;
}

}  // namespace weir::proto
