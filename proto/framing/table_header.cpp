#include "proto/framing/table_header.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "core/record/convert.hpp"
#include "proto/formats/table.hpp"

namespace weir::proto {
namespace {

/// Far more than a record may have; it only bounds the work on a line of separators.
constexpr std::size_t kMostJudgedCells = 1U << 16U;

/// A row, as one separator cuts it.
struct Cut {
  /// Up to the last cell that is not empty.
  std::size_t width = 0;
  std::size_t filled = 0;
  /// Cells that are a number or a time.
  std::size_t measures = 0;
  bool has_separator = false;
  bool ends_empty = false;
};

Cut cut_of(std::string_view row, char separator) {
  std::vector<Cell> cells;
  if (!split_row(row, separator, kMostJudgedCells, cells)) return {};
  Cut cut{.width = cells.size(), .ends_empty = row.ends_with(separator)};
  cut.has_separator = cut.width > 1 || cut.ends_empty;
  for (const Cell& cell : cells) {
    const Value text = Value::text(cell.text);
    cut.filled += cell.text.empty() ? 0 : 1;
    cut.measures += !to_number(text).is_null() || to_time(text) ? 1 : 0;
  }
  return cut;
}

/// Whether the first of these rows is a header for the rest. A title that has a separator in it is
/// told by the wider header below it; a first row of data, by the numbers in it.
bool heads(std::span<const Cut> cuts, bool is_top) {
  const Cut& header = cuts.front();
  const std::span<const Cut> below = cuts.subspan(1);
  if (header.filled < 2) {
    // pandas and R leave the column that numbers the rows unnamed.
    return is_top && header.width == 2 && !below.empty() && below.front().width == 2 &&
           below.front().measures > 0;
  }
  if (!is_top && header.measures * 2 > header.filled) return false;
  if (below.empty()) return is_top;
  const auto fits = [&](const Cut& row) { return row.has_separator && row.width <= header.width; };
  const bool is_above_data = below.front().measures > 0 && below.front().has_separator;
  if (is_above_data && header.measures == 0) return true;
  return fits(below.front()) &&
         std::cmp_greater_equal(std::ranges::count_if(below, fits) * 2, below.size());
}

/// How well a separator suits these rows: by how many are as wide as the first, then by its width.
std::pair<std::ptrdiff_t, std::size_t> merit_of(std::span<const Cut> cuts) {
  const auto is_as_wide = [&](const Cut& row) {
    return row.width == cuts.front().width || row.ends_empty;
  };
  return {std::ranges::count_if(cuts, is_as_wide), cuts.front().filled};
}

}  // namespace

HeaderChoice find_header(const std::vector<std::string>& rows, std::string_view separators,
                         char usual_separator) {
  std::vector<std::vector<Cut>> cuts(separators.size());
  for (std::size_t i = 0; i < separators.size(); ++i) {
    for (const std::string& row : rows) cuts[i].push_back(cut_of(row, separators[i]));
  }
  for (std::size_t index = 0; index < rows.size(); ++index) {
    std::size_t best = cuts.size();
    const auto rows_by = [&](std::size_t i) { return std::span(cuts[i]).subspan(index); };
    for (std::size_t i = 0; i < cuts.size(); ++i) {
      if (!heads(rows_by(i), index == 0)) continue;
      if (best == cuts.size() || merit_of(rows_by(i)) > merit_of(rows_by(best))) best = i;
    }
    if (best < cuts.size()) return {index, separators[best]};
  }
  const auto widest =
      std::ranges::max_element(cuts, {}, [](const auto& cut) { return cut[0].width; });
  const bool is_one_column = widest->front().width < 2 && separators.size() > 1;
  return {0, is_one_column ? usual_separator : separators[widest - cuts.begin()]};
}

}  // namespace weir::proto
