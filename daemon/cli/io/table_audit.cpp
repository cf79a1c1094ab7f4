#include "daemon/cli/io/table_audit.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/output/display.hpp"
#include "proto/formats/pattern.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::cli {
namespace {

constexpr std::size_t kLongestNumberBytes = 32;

std::string start_of(std::string_view line) {
  constexpr std::size_t kCharacters = 60;
  const std::string text = proto::to_utf8(line);
  return printable(text.substr(0, character_offset(text, kCharacters)));
}

bool matches(const proto::Pattern& pattern, std::string_view cell) {
  std::array<std::string_view, 1> whole;
  return pattern.match(proto::to_utf8(cell), whole);
}

/// With thousands marked, a decimal comma, a currency, a percent sign or an accountant's minus.
bool is_dressed_number(std::string_view cell) {
  static const proto::Pattern pattern(
      R"(^(?P<number>[-−(]?\p{Sc}? ?(?:\p{Nd}+|\d{1,3}(?:[,'\pZ]\d{3})+)(?:[.,．]\p{Nd}+)?)"
      R"(\pZ?[-)%\p{Sc}]?)$)");
  return std::ranges::any_of(cell, [](char c) { return is_digit(c) || c == '\xef'; }) &&
         matches(pattern, cell);
}

bool may_have_thousands_point(std::string_view cell) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  const std::size_t point = cell.find('.');
  return point >= 1 && point <= 3 && cell.size() == point + 4 && !cell.starts_with('0');
}

bool is_total(std::string_view cell) {
  return std::ranges::any_of(
      std::array{"total", "totals", "total:", "grand total", "sum"},
      [&](std::string_view word) { return equal_ignoring_case(cell, word); });
}

bool looks_like_data(const std::string& name) {
  return !to_number(Value::text(name)).is_null() || parse_time(name);
}

}  // namespace

void TableAudit::check(std::string_view row) {
  if (rows_ == nullptr) return;
  const proto::Table& table = *rows_->table();
  if (!proto::split_row(row, table.separator, table.names.size(), cells_)) {
    if (misfit_.empty()) misfit_ = start_of(row);
    return;
  }
  check_for_units(row);
  dressed_.resize(table.names.size());
  ends_in_total_ = cells_.size() > 1 && is_total(cells_.front().text);
  for (std::size_t column = 0; column < cells_.size(); ++column) {
    check_cell(cells_[column].text, column);
  }
  if (with_comma_.empty() || with_point_.empty()) return;
  throw Error(ErrorCode::Invalid,
              fmt::format("cannot read {}: '{}' has a decimal comma, so the point in '{}' may mark "
                          "thousands or a fraction",
                          file_, with_comma_, with_point_),
              {}, "save the numbers with no thousands separator");
}

void TableAudit::check_for_units(std::string_view row) {
  const auto is_number = [](const proto::Cell& cell) { return typed(cell.text).is_number(); };
  ++checked_;
  if (checked_ == 1 && cells_.size() > 1 && std::ranges::none_of(row, is_digit))
    units_row_ = start_of(row);
  if (checked_ == 2 && std::ranges::none_of(cells_, is_number)) units_row_.clear();
}

void TableAudit::check_cell(std::string_view cell, std::size_t column) {
  if (cell.empty() || cell.size() > kLongestNumberBytes || is_letter(cell.front())) return;
  const bool has_decimal_comma = rows_->table()->decimal_comma;
  if (!to_number(Value::text(cell)).is_null()) {
    if (!has_decimal_comma || cell.find('.') == std::string_view::npos) return;
    if (!may_have_thousands_point(cell)) {
      has_decimal_point_ = true;
    } else if (with_point_.empty()) {
      with_point_ = cell;
    }
  } else if (has_decimal_comma && proto::is_decimal_comma_number(cell)) {
    if (with_comma_.empty()) with_comma_ = cell;
  } else if (dressed_[column].empty() && is_dressed_number(cell)) {
    dressed_[column] = cell;
  }
}

std::vector<std::string> TableAudit::remarks() const {
  std::vector<std::string> remarks;
  if (rows_ == nullptr || !rows_->table()) return remarks;
  const std::vector<std::string>& names = rows_->table()->names;
  const auto warn = [&](const std::string& text) {
    remarks.push_back(fmt::format("warning: {}: {}", printable(file_), text));
  };
  if (const std::size_t titles = rows_->titles(); titles > 0) {
    warn(fmt::format("skipped {} above the header '{}'", counted(titles, "line"),
                     start_of(rows_->header())));
  }
  if (std::ranges::any_of(names, looks_like_data)) {
    warn(fmt::format("took '{}' for the header; if that is data, put a line of names above it",
                     start_of(rows_->header())));
  }
  if (!misfit_.empty()) {
    warn(fmt::format("the row '{}' has more cells than the header '{}', or an unclosed quote",
                     misfit_, start_of(rows_->header())));
  }
  for (std::size_t column = 0; column < dressed_.size(); ++column) {
    if (dressed_[column].empty()) continue;
    warn(fmt::format(
        "'{}' in the column '{}' is text, which sums leave out; save numbers as in -1234.5",
        start_of(dressed_[column]), start_of(names[column])));
  }
  if (!with_point_.empty() && !has_decimal_point_) {
    warn(fmt::format("took the point in '{}' for a decimal one; if it marks thousands, remove it",
                     with_point_));
  }
  if (checked_ > 1 && !units_row_.empty()) {
    warn(fmt::format("the row '{}' looks like more of the header, and counts as a record",
                     units_row_));
  }
  if (ends_in_total_) warn("the last row looks like a total, and counts as a record");
  return remarks;
}

}  // namespace weir::cli
