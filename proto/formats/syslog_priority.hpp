#pragma once

#include <array>
#include <cstddef>
#include <string_view>

#include "core/base/text.hpp"

namespace weir::proto {

inline constexpr std::array<std::string_view, 24> kFacilities = {
    "kern",   "user",   "mail",     "daemon", "auth",   "syslog", "lpr",    "news",
    "uucp",   "cron",   "authpriv", "ftp",    "ntp",    "audit",  "alert",  "clock",
    "local0", "local1", "local2",   "local3", "local4", "local5", "local6", "local7"};
inline constexpr std::array<std::string_view, 8> kSeverities = {
    "emerg", "alert", "crit", "err", "warning", "notice", "info", "debug"};

/// The `<PRI>` that starts a syslog message.
struct Priority {
  /// Zero if there is none.
  std::size_t bytes = 0;
  std::string_view facility{};
  std::string_view severity{};
};

/// `at` is within a padded line.
inline Priority priority_at(const char* at) {
  if (*at != '<') return {};
  std::size_t end = 1;
  std::size_t number = 0;
  for (; end <= 3 && is_digit(at[end]); ++end) number = number * 10 + (at[end] - '0');
  if (end == 1 || at[end] != '>' || number / 8 >= kFacilities.size()) return {};
  return {end + 1, kFacilities[number / 8], kSeverities[number % 8]};
}

}  // namespace weir::proto
