#include "daemon/cli/output/table.hpp"

#include <algorithm>
#include <utility>

#include "daemon/cli/output/display.hpp"

namespace weir::cli {
namespace {

/// A longer cell is shown whole, but the others in its column are not padded to match.
constexpr std::size_t kMostWidth = 100;

using Line = std::vector<std::string>;

bool holds_exact_numbers(const Column& column) {
  return !has_estimates(column) && std::ranges::any_of(column.values, &Value::is_number) &&
         std::ranges::all_of(column.values, [](Value v) { return v.is_number() || v.is_null(); });
}

/// A row takes as many lines as its tallest cell.
std::vector<Line> cells_of(const std::vector<const Column*>& columns, std::size_t rows) {
  std::vector<Line> lines;
  for (std::size_t row = 0; row < rows; ++row) {
    const std::size_t top = lines.size();
    for (std::size_t i = 0; i < columns.size(); ++i) {
      std::size_t at = top;
      for (std::string& text : display_lines(columns[i]->at(row), columns[i]->bounds_at(row))) {
        if (at == lines.size()) lines.emplace_back(columns.size());
        lines[at++][i] = std::move(text);
      }
    }
  }
  return lines;
}

}  // namespace

std::string Table::lines(const Batch& rows) {
  std::vector<const Column*> columns;
  Line names;
  for (const Column& column : rows.columns) {
    if (column.hidden) continue;
    columns.push_back(&column);
    names.push_back(printable(column.name));
  }
  if (columns.empty()) return {};

  const bool is_new = !std::ranges::equal(headings_, names, {}, &Heading::name);
  if (is_new) {
    headings_.clear();
    for (std::size_t i = 0; i < columns.size(); ++i) {
      headings_.push_back({names[i], display_width(names[i]), holds_exact_numbers(*columns[i])});
    }
  }
  const std::vector<Line> body = cells_of(columns, rows.size);
  Line rules;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    std::size_t& width = headings_[i].width;
    for (const Line& line : body) {
      width = std::max(width, std::min(display_width(line[i]), kMostWidth));
    }
    rules.emplace_back(width, '-');
  }

  std::string out;
  if (is_new) {
    append_line(out, names);
    append_line(out, rules);
  }
  for (const Line& line : body) append_line(out, line);
  return out;
}

void Table::append_line(std::string& out, const Line& cells) const {
  // Spaces are owed until something follows them, so that no line ends in any.
  std::size_t owed = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const Heading& heading = headings_[i];
    const std::size_t padding = heading.width - std::min(display_width(cells[i]), heading.width);
    if (heading.aligns_right) owed += padding;
    if (!cells[i].empty()) out.append(std::exchange(owed, 0), ' ').append(cells[i]);
    owed += 2 + (heading.aligns_right ? 0 : padding);
  }
  out += '\n';
}

}  // namespace weir::cli
