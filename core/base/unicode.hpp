#pragma once

#include <span>
#include <string_view>

namespace weir {

/// Refuses overlong forms, surrogates and code points above U+10FFFF.
bool is_utf8(std::string_view bytes);

/// The bytes of the first character of valid UTF-8; empty for empty text.
std::string_view first_character(std::string_view utf8);

/// Change the case of valid UTF-8 in place: ASCII, and the Latin, Greek and Cyrillic letters whose
/// other case is one character of the same size.
void make_lower_case(std::span<char> utf8);
void make_upper_case(std::span<char> utf8);

}  // namespace weir
