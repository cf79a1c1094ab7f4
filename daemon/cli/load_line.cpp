#include "daemon/cli/load_line.hpp"

#include <algorithm>
#include <optional>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"
#include "core/record/convert.hpp"
#include "daemon/cli/quoting.hpp"

namespace weir::cli {
namespace {

constexpr auto kNowhere = std::string_view::npos;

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

std::string take_id(std::string_view& line) {
  if (auto quoted = take_quoted(line)) return *quoted;
  const std::string_view id =
      line.substr(0, line.find_first_of(line.find('\t') == kNowhere ? ",; " : "\t"));
  line.remove_prefix(id.size());
  return std::string(trim(id));
}

}  // namespace

std::string set_row(std::string_view line, bool is_cell) {
  line = trim(line);
  std::string_view rest = line;
  const auto quoted = take_quoted(rest);
  if (is_cell && rest.find_first_of(",;\t") != kNowhere) {
    throw Error(ErrorCode::Invalid, "has more than one column", {},
                "a set takes one key a line; pick its column with cut");
  }
  return fmt::format("({})", in_quotes(quoted && rest.empty() ? *quoted : line, '\''));
}

std::string matcher_row(std::string_view line) {
  line = trim(line);
  const std::string id = take_id(line);
  line.remove_prefix(std::min(line.find_first_not_of(",; \t"), line.size()));
  if (id.empty() || line.empty()) {
    throw Error(ErrorCode::Invalid, "is not an id followed by keywords", {},
                "write each line as in: sky,solar eclipse");
  }
  return fmt::format("({},{})", typed(id).is(Type::Integer) ? id : in_quotes(id, '\''),
                     in_quotes(line, '\''));
}

}  // namespace weir::cli
