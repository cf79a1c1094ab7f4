#pragma once

#include <string_view>

namespace weir::proto {

struct SyslogStamp {
  /// Empty if there is none.
  std::string_view text{};
  /// The name that a Cisco device puts before the stamp, if any.
  std::string_view origin{};
};

/// Takes the stamp of an RFC 3164 message, and the punctuation around it, from the front of a
/// padded line. If there is none, the line stays as it was.
SyslogStamp take_syslog_stamp(std::string_view& line);

/// Whether the text starts as "2024-02-03T04:05" does. It is no validator.
constexpr bool starts_with_iso_stamp(std::string_view text) {
  return text.size() > 16 && text[4] == '-' && text[7] == '-' && text[10] == 'T' && text[13] == ':';
}

}  // namespace weir::proto
