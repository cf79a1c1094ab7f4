#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/time.hpp"

namespace weir {

inline constexpr std::size_t kKiB = 1024;
inline constexpr std::size_t kMiB = 1024 * kKiB;
inline constexpr std::size_t kGiB = 1024 * kMiB;

/// Reads "64MiB", "1.5 GB" or a plain number of bytes. K, M, G and T alone are binary.
std::optional<std::size_t> parse_size(std::string_view text);
/// As in "1.5 MiB".
std::string format_size(std::size_t bytes);

/// The length of "s", "minute", "HOURS" and the like. A month is 30 days and a year 365.
std::optional<Duration> duration_unit(std::string_view word);
/// Reads "90s", "1.5 hours" or "1h 30m", up to a century.
std::optional<Duration> parse_duration(std::string_view text);
/// In the largest unit that divides it, as in "90s" or "2h"; `parse_duration` reads it back.
std::string format_duration(Duration duration);

}  // namespace weir
