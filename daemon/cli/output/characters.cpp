#include "daemon/cli/output/characters.hpp"

#include <cstdint>

#include "core/base/text.hpp"
#include "proto/framing/encoding.hpp"

namespace weir::cli {

char32_t take_character(std::string_view& utf8) {
  const std::string_view bytes = utf8.substr(0, character_offset(utf8, 1));
  utf8.remove_prefix(bytes.size());
  char32_t character = static_cast<std::uint8_t>(bytes.front());
  if (bytes.size() > 1) character &= 0x7fU >> bytes.size();
  for (const char c : bytes.substr(1)) character = character << 6U | (c & 0x3fU);
  return character;
}

bool is_control(char32_t c) {
  return c < 0x20 || (c >= 0x7f && c <= 0x9f) || (c >= 0x2028 && c <= 0x202e) ||
         (c >= 0x2066 && c <= 0x2069);
}

std::string with_escapes(std::string_view text, bool (*needs_one)(char32_t),
                         std::string (*escape)(char32_t)) {
  if (!proto::is_utf8(text)) return with_escapes(proto::to_utf8(text), needs_one, escape);
  std::string shown;
  while (!text.empty()) {
    const char32_t character = take_character(text);
    if (needs_one(character)) {
      shown += escape(character);
    } else {
      proto::append_utf8(shown, character);
    }
  }
  return shown;
}

}  // namespace weir::cli
