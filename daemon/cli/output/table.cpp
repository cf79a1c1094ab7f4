#include "daemon/cli/output/table.hpp"

#include <algorithm>
#include <utility>

#include "daemon/cli/output/bars.hpp"
#include "daemon/cli/output/display.hpp"

namespace weir::cli {
namespace {

/// A longer cell is shown whole, but the others in its column are not padded to match.
constexpr std::size_t kMostWidth = 100;
constexpr std::size_t kGap = 2;
constexpr std::size_t kLeastBarCells = 5;
constexpr std::size_t kMostBarCells = 30;

bool holds_exact_numbers(const Column& column) {
  return !has_estimates(column) && std::ranges::any_of(column.values, &Value::is_number) &&
         std::ranges::all_of(column.values, [](Value v) { return v.is_number() || v.is_null(); });
}

}  // namespace

std::string Table::lines(const Batch& rows, const Column* ranked) {
  std::vector<const Column*> columns;
  Line names;
  for (const Column& column : rows.columns) {
    if (column.hidden) continue;
    columns.push_back(&column);
    names.push_back({terminal_.legible(printable(column.name))});
  }
  if (columns.empty()) return {};

  const bool is_new = !std::ranges::equal(headings_, names, {}, &Heading::name, &Cell::text);
  if (is_new) {
    headings_.clear();
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const std::string& name = names[i].text;
      headings_.push_back({name, display_width(name), holds_exact_numbers(*columns[i])});
    }
  }
  const std::vector<Line> body = cells_of(columns, rows.size, ranked);
  Line rules;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    Heading& heading = headings_[i];
    for (const Line& line : body) {
      heading.width = std::max(heading.width, std::min(display_width(line[i].text), kMostWidth));
      heading.full_bar = std::max(heading.full_bar, line[i].magnitude);
    }
    rules.push_back({std::string(heading.width, '-')});
  }

  const std::size_t cells = bar_cells();
  std::string out;
  if (is_new) {
    out += terminal_.painted(Ink::Bold, joined(names, cells)) + '\n';
    out += terminal_.painted(Ink::Faint, joined(rules, cells)) + '\n';
  }
  for (const Line& line : body) out.append(joined(line, cells)) += '\n';
  return out;
}

// A row takes as many lines as its tallest cell.
std::vector<Table::Line> Table::cells_of(const std::vector<const Column*>& columns,
                                         std::size_t rows, const Column* ranked) const {
  std::vector<Line> lines;
  for (std::size_t row = 0; row < rows; ++row) {
    const std::size_t top = lines.size();
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const Value value = columns[i]->at(row);
      const std::vector<std::string> texts = display_lines(value, columns[i]->bounds_at(row));
      const std::vector<double> magnitudes =
          columns[i] == ranked ? std::vector{value.as_double()} : counts_in(value);
      for (std::size_t at = 0; at < texts.size(); ++at) {
        if (top + at == lines.size()) lines.emplace_back(columns.size());
        lines[top + at][i] = {terminal_.legible(texts[at]),
                              at < magnitudes.size() ? magnitudes[at] : 0};
      }
    }
  }
  return lines;
}

std::size_t Table::bar_cells() const {
  std::size_t width = 0;
  std::size_t bars = 0;
  for (const Heading& heading : headings_) {
    width += heading.width + kGap;
    if (heading.full_bar > 0) ++bars;
  }
  if (!terminal_.is_present || bars == 0) return 0;
  if (width + bars * (kLeastBarCells + kGap) > terminal_.columns) return 0;
  return std::min((terminal_.columns - width) / bars - kGap, kMostBarCells);
}

std::string Table::joined(const Line& cells, std::size_t bar_cells) const {
  std::string out;
  // Spaces are owed until something follows them, so that no line ends in any.
  std::size_t owed = 0;
  const auto place = [&](std::string_view text, std::size_t width, bool aligns_right) {
    const std::size_t padding = width - std::min(display_width(text), width);
    if (aligns_right) owed += padding;
    if (!text.empty()) out.append(std::exchange(owed, 0), ' ').append(text);
    owed += kGap + (aligns_right ? 0 : padding);
  };
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const Heading& heading = headings_[i];
    place(cells[i].text, heading.width, heading.aligns_right);
    if (bar_cells == 0 || heading.full_bar == 0) continue;
    const double share = cells[i].magnitude / heading.full_bar;
    place(terminal_.painted(Ink::Cyan, bar(share, bar_cells, terminal_)), bar_cells, false);
  }
  return out;
}

}  // namespace weir::cli
