#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace weir {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }
constexpr bool is_letter(char c) { return to_lower(c) >= 'a' && to_lower(c) <= 'z'; }
/// Whether the byte starts a UTF-8 character rather than continuing one.
constexpr bool starts_character(char c) { return (static_cast<std::uint8_t>(c) & 0xc0U) != 0x80; }

std::string_view trim(std::string_view text);
/// ASCII only, as for keywords and units.
std::string lower_case(std::string_view text);
bool equal_ignoring_case(std::string_view a, std::string_view b);

std::size_t count_characters(std::string_view utf8);
/// The byte at which the character with that index starts, or the size if there is none.
std::size_t character_offset(std::string_view utf8, std::size_t index);

/// The candidate that `word` is most likely a misspelling of, or nothing if none is close.
std::string_view nearest(std::string_view word, std::span<const std::string> candidates);
/// "did you mean 'x'?", or nothing if no candidate is close.
std::string did_you_mean(std::string_view word, std::span<const std::string> candidates);

}  // namespace weir
