#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <string_view>

#include "proto/formats/padded.hpp"

// Each of these removes something from the front of `text`.

namespace weir::proto {

constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }

inline void skip_blanks(std::string_view& text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
}

[[gnu::always_inline]] inline bool skip_prefix(std::string_view& text, std::string_view prefix) {
  // Unlike `starts_with`, this needs no call when the prefix is a literal.
  const bool is_there =
      text.size() >= prefix.size() && std::memcmp(text.begin(), prefix.begin(), prefix.size()) == 0;
  if (is_there) text.remove_prefix(prefix.size());
  return is_there;
}

/// Gives that many bytes. The delimiter after them and any blanks go too.
[[gnu::always_inline]] inline std::string_view take_delimited(std::string_view& text,
                                                              std::size_t size) {
  const std::string_view taken(text.begin(), size);
  text.remove_prefix(std::min(size + 1, text.size()));
  skip_blanks(text);
  return taken;
}

/// `text` must be part of a padded line.
[[gnu::always_inline]] inline std::string_view take_word(std::string_view& text) {
  return take_delimited(text, length_until<' ', '\t'>(text));
}

}  // namespace weir::proto
