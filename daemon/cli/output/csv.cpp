#include "daemon/cli/output/csv.hpp"

#include <algorithm>
#include <array>

#include "core/record/convert.hpp"
#include "daemon/cli/quoting.hpp"

namespace weir::cli {
namespace {

/// After naming this many columns that were left out, the point is made.
constexpr std::size_t kMostLeftOut = 20;

bool is_formula(std::string_view text) {
  if (text.starts_with('-') && to_number(Value::text(text)).is_number()) return false;
  // Spreadsheets in East Asian locales also take the full-width signs.
  static constexpr std::array<std::string_view, 11> kSigns = {"=",  "+",  "-",  "@",  "\t", "\r",
                                                              "\n", "＝", "＋", "－", "＠"};
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  return std::ranges::any_of(kSigns, [&](std::string_view sign) { return text.starts_with(sign); });
}

}  // namespace

std::string Csv::lines(const Batch& rows) {
  const bool is_first = header_.empty();
  for (const Column& column : rows.columns) {
    if (column.hidden || seen_.size() >= header_.size() + kMostLeftOut) continue;
    if (seen_.insert(column.name).second) (is_first ? header_ : left_out_).push_back(column.name);
  }
  if (header_.empty()) return {};

  std::string out;
  std::vector<Value> cells;
  std::vector<const Column*> columns;
  for (const std::string& name : header_) {
    cells.push_back(Value::text(name));
    columns.push_back(rows.find(name));
  }
  if (is_first) append_line(out, cells);
  for (std::size_t row = 0; row < rows.size; ++row) {
    std::ranges::transform(columns, cells.begin(), [&](const Column* column) {
      return column == nullptr ? Value() : column->at(row);
    });
    append_line(out, cells);
  }
  return out;
}

void Csv::append_line(std::string& out, const std::vector<Value>& cells) const {
  // Readers skip an empty line, which would lose the row.
  if (cells.size() == 1 && cells.front().is_null()) out += "\"\"";
  for (const Value cell : cells) {
    append_cell(out, cell);
    out += ',';
  }
  out.back() = '\n';
}

void Csv::append_cell(std::string& out, Value value) const {
  if (value.is_null()) return;
  std::string text = to_text(value);
  if (formulas_ == Formulas::Defused && value.is(Type::Text) && is_formula(text)) {
    text.insert(0, 1, '\'');
  }
  // Some spreadsheets also split at a semicolon or tab, and would run what follows it.
  const bool is_bare = !text.empty() && text.find_first_of(",;\t\"\r\n") == std::string::npos;
  out += is_bare ? text : in_quotes(text, '"');
}

}  // namespace weir::cli
