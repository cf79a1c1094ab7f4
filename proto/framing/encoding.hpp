#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace weir::proto {

inline constexpr std::string_view kUtf8Bom = "\xef\xbb\xbf";
inline constexpr char32_t kReplacementCharacter = 0xfffd;

bool is_utf8(std::string_view bytes);

/// Keeps what is UTF-8 and reads every other byte as Windows-1252. A replacement character would
/// make different keys equal.
std::string to_utf8(std::string_view bytes);

/// With LF for each CRLF.
std::string with_plain_newlines(std::string_view text);

void append_utf8(std::string& out, char32_t character);

/// Joins UTF-16 code units into UTF-8. Half a surrogate pair becomes a replacement character.
class Utf16Joiner {
 public:
  void add(std::string& out, char16_t unit);
  /// Call it when no unit follows directly.
  void end(std::string& out);

 private:
  char16_t high_ = 0;
};

}  // namespace weir::proto
