#pragma once

#include <cstddef>
#include <string_view>

namespace weir::proto {

/// The length that RFC 6587 puts in front of a syslog message.
struct OctetCount {
  /// Of the message; 0 if there is no count.
  std::size_t bytes = 0;
  /// Of the digits and the space.
  std::size_t prefix_bytes = 0;
  /// The text ends too soon to tell.
  bool is_cut = false;
};

/// This much text is enough to tell.
inline constexpr std::size_t kLongestCountStart = 16;

/// Plain lines start with numbers too, so it is a count only if a space and a `<PRI>` follow.
OctetCount octet_count_of(std::string_view text);

}  // namespace weir::proto
