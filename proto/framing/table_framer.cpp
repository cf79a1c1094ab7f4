#include "proto/framing/table_framer.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "core/base/text.hpp"
#include "proto/framing/framer.hpp"
#include "proto/framing/table_header.hpp"

namespace weir::proto {
namespace {

/// The header must be among this many rows.
constexpr std::size_t kFirstRows = 32;

enum class Quotes : std::uint8_t {
  Closed,
  Open,
  /// The quote that an earlier line opened is closed in the middle of a cell.
  Stray,
};

/// How a line leaves the quotes, given whether it starts inside them.
Quotes quotes_after(std::string_view line, bool is_inside, std::string_view separators) {
  const auto is_edge = [&](std::size_t at) {
    return at == std::string_view::npos || separators.find(line[at]) != std::string_view::npos;
  };
  bool is_carried = is_inside;
  for (std::size_t at = line.find('"'); at != std::string_view::npos; at = line.find('"', at + 1)) {
    if (!is_inside) {
      is_inside = at == 0 || is_edge(line.find_last_not_of(' ', at - 1));
    } else if (line.substr(at).starts_with("\"\"")) {
      ++at;
    } else if (is_carried && !is_edge(line.find_first_not_of(' ', at + 1))) {
      return Quotes::Stray;
    } else {
      is_inside = is_carried = false;
    }
  }
  return is_inside ? Quotes::Open : Quotes::Closed;
}

}  // namespace

bool TableFramer::take_line(std::string_view line, Rows& out) {
  const Quotes quotes = quotes_after(line, !open_row_.empty(), separators());
  if (open_row_.empty()) {
    if (quotes == Quotes::Closed) return take_row(line, out);
    open_row_ = line;
  } else if (quotes == Quotes::Stray || open_row_.size() + line.size() >= limits_.line_bytes) {
    break_open_row(out);
    if (!take_line(line, out)) out.emplace_back(line);
  } else {
    open_row_.append(1, '\n').append(line);
    if (quotes == Quotes::Closed) give_row(std::exchange(open_row_, {}), out);
  }
  return true;
}

bool TableFramer::take_delimited(std::string_view row) {
  if (skips(row)) return true;
  if (table_) return false;
  set_header(row, find_header({std::string(row)}, separators(), usual_separator_).separator);
  return true;
}

void TableFramer::release(Rows& out) {
  if (first_rows_.empty()) return;
  const auto [index, separator] = find_header(first_rows_, separators(), usual_separator_);
  const Rows rows = std::exchange(first_rows_, {});
  first_bytes_ = 0;
  set_header(rows[index], separator);
  for (std::size_t i = index + 1; i < rows.size(); ++i) give_row(rows[i], out);
  titles_ = index;
}

void TableFramer::end(Rows& out) {
  break_open_row(out);
  release(out);
}

std::string_view TableFramer::separators() const {
  if (table_) return {&table_->separator, 1};
  return declared_separator_ ? std::string_view(&*declared_separator_, 1) : kSeparators;
}

bool TableFramer::take_row(std::string_view row, Rows& out) {
  if (skips(row)) return true;
  if (table_) return false;
  first_rows_.emplace_back(row);
  first_bytes_ += row.size();
  if (first_rows_.size() == kFirstRows || first_bytes_ > limits_.line_bytes) release(out);
  return true;
}

void TableFramer::give_row(std::string_view row, Rows& out) {
  if (!take_row(row, out)) out.emplace_back(row);
}

void TableFramer::break_open_row(Rows& out) {
  const std::string lines = std::exchange(open_row_, {});
  for (std::size_t at = 0; at < lines.size();) {
    const std::size_t end = std::min(lines.find('\n', at), lines.size());
    give_row(std::string_view(lines).substr(at, end - at), out);
    at = end + 1;
  }
}

bool TableFramer::skips(std::string_view row) {
  if (const auto separator = separator_declared_by(row)) {
    if (!table_) declared_separator_ = separator;
    return true;
  }
  // Old programs end a file with Ctrl-Z.
  const auto is_filler = [&](char c) {
    return is_space(c) || c == '"' || c == '\x1a' || separators().find(c) != std::string_view::npos;
  };
  // In a table of one column, a value may well be the same as the name.
  const bool is_header = table_ && table_->names.size() > 1 && row == header_;
  return is_header || is_fence(row) || std::ranges::all_of(row, is_filler);
}

void TableFramer::set_header(std::string_view row, char separator) {
  header_ = row;
  table_ = std::make_shared<Table>(table_with_header(row, separator, limits_.fields));
}

}  // namespace weir::proto
