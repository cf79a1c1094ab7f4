#pragma once

#include <array>
#include <cstddef>
#include <string_view>
#include <vector>

namespace weir::proto {

inline constexpr std::array<std::string_view, 8> kSyslogNames = {
    "facility", "severity", "time", "host", "app", "pid", "msgid", "message"};

/// A syslog message, as views of its line.
struct Syslog {
  /// One name and value of structured data. The value still has its escapes.
  struct Parameter {
    std::string_view id;
    std::string_view name;
    std::string_view value;
  };

  /// The text of each field. One that the message lacks has no data.
  std::array<std::string_view, kSyslogNames.size()> cells{};
  std::vector<Parameter> parameters{};
  bool is_rfc5424 = false;

  std::string_view message() const { return cells.back(); }
};

/// Reads a padded line in RFC 5424, or in RFC 3164 and its dialects, as sent or as written to a
/// file. Unless it `is_expected`, a line with no `<PRI>` must also have a tag to be taken for one.
/// It keeps no more than `max_parameters`.
bool parse_syslog(std::string_view line, bool is_expected, std::size_t max_parameters, Syslog& out);

}  // namespace weir::proto
