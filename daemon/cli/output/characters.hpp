#pragma once

#include <string>
#include <string_view>

namespace weir::cli {

/// Takes a character from the front of valid UTF-8.
char32_t take_character(std::string_view& utf8);

/// Whether a terminal may act on it, or reverse the text around it.
bool is_control(char32_t c);

/// As UTF-8, with `escape` of each character that `needs_one` in its place.
std::string with_escapes(std::string_view text, bool (*needs_one)(char32_t),
                         std::string (*escape)(char32_t));

}  // namespace weir::cli
