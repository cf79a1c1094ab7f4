#include "daemon/cli/load_line.hpp"

#include <algorithm>
#include <optional>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/quoting.hpp"
#include "proto/formats/table.hpp"

namespace weir::cli {
namespace {

constexpr auto kNowhere = std::string_view::npos;
constexpr std::string_view kSeparators = ",;\t";
constexpr std::string_view kFiller = ",;\t ";

/// Takes a quoted CSV cell from the front of `text`, if one stands there.
std::optional<std::string> take_quoted(std::string_view& text) {
  if (!text.starts_with('"')) return std::nullopt;
  std::string cell;
  for (std::size_t at = 1; at < text.size(); ++at) {
    if (text.substr(at).starts_with("\"\"")) {
      ++at;
    } else if (text[at] == '"') {
      text.remove_prefix(at + 1);
      return cell;
    }
    cell += text[at];
  }
  return std::nullopt;
}

std::string take_id(std::string_view& line, bool in_cells) {
  if (auto quoted = take_quoted(line)) return *quoted;
  std::string_view ends = kSeparators;
  if (!in_cells) ends = line.find('\t') == kNowhere ? ",; " : "\t";
  const std::string_view id = line.substr(0, line.find_first_of(ends));
  line.remove_prefix(id.size());
  return std::string(proto::without_spaces(id));
}

/// The rest of a line, which must be its last column, as a literal.
std::string last_cell(std::string_view text, bool in_cells, const char* hint) {
  // A spreadsheet pads each row to the width of its widest.
  if (in_cells) text = proto::without_spaces(text.substr(0, text.find_last_not_of(kFiller) + 1));
  std::string_view rest = text;
  const auto quoted = take_quoted(rest);
  if (in_cells && rest.find_first_of(kSeparators) != kNowhere) {
    throw Error(ErrorCode::Invalid, "has too many columns", {}, hint);
  }
  return in_quotes(quoted && rest.empty() ? *quoted : text, '\'');
}

}  // namespace

std::string set_row(std::string_view line, bool in_cells) {
  return fmt::format(
      "({})", last_cell(proto::without_spaces(line), in_cells, "a set takes one key a line"));
}

std::string matcher_row(std::string_view line, bool in_cells) {
  constexpr const char* kHint = "write each line as in: sky,solar eclipse";
  line = proto::without_spaces(line);
  const std::string id = take_id(line, in_cells);
  line.remove_prefix(std::min(line.find_first_not_of(kFiller), line.size()));
  if (id.empty() || line.empty()) {
    throw Error(ErrorCode::Invalid, "is not an id followed by keywords", {}, kHint);
  }
  return fmt::format("({},{})", typed(id).is(Type::Integer) ? id : in_quotes(id, '\''),
                     last_cell(line, in_cells, kHint));
}

bool is_empty_row(std::string_view line) {
  return line.find_first_not_of(",;\t\r \"\x1a") == kNowhere || proto::separator_declared_by(line);
}

}  // namespace weir::cli
