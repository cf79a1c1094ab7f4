#pragma once

#include <string>
#include <string_view>

namespace weir::cli {

/// Between two of `quote`, with each one inside doubled, as both CSV and SQL have it.
inline std::string in_quotes(std::string_view text, char quote) {
  std::string quoted(1, quote);
  for (const char c : text) quoted.append(c == quote ? 2 : 1, c);
  return quoted += quote;
}

}  // namespace weir::cli
