#pragma once

#include <string>
#include <string_view>

namespace weir::proto {

/// Appends what stood between a JSON string's quotes, escapes undone; false if one is invalid.
/// Unlike simdjson's, it accepts half a surrogate pair, which loggers write when they cut a string.
bool append_unescaped(std::string& out, std::string_view escaped);

/// The same for a string that Go quoted, which may also have `\a`, `\v`, `\x1b`, `\033` and
/// `\U0001f600`. What it appends need not be UTF-8.
bool append_go_unescaped(std::string& out, std::string_view escaped);

/// Appends the text, less each backslash that escapes one of those characters. Others stay.
void append_unescaped_only(std::string& out, std::string_view escaped, std::string_view characters);

}  // namespace weir::proto
