#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace weir {

/// Time is kept to the millisecond, the precision that replies print, so that a printed span
/// holds exactly the records that were counted.
using Duration = std::chrono::milliseconds;
using Instant = std::chrono::sys_time<Duration>;

constexpr Instant instant_at(std::int64_t epoch_ms) { return Instant(Duration(epoch_ms)); }
constexpr std::int64_t epoch_ms(Instant time) { return time.time_since_epoch().count(); }

/// Division that rounds down, for times before 1970 too.
constexpr std::int64_t floor_div(std::int64_t x, std::int64_t divisor) {
  return x / divisor - (x % divisor < 0 ? 1 : 0);
}
constexpr std::int64_t floor_to(std::int64_t x, std::int64_t step) {
  return floor_div(x, step) * step;
}

class TimeZone;

/// What stands in for the parts that a stamp leaves out.
struct StampContext {
  /// Null for UTC.
  const TimeZone* zone = nullptr;
  /// When the stamp was received. Without it, one that has no year is unreadable.
  std::optional<Instant> received{};
  /// The stamp before it, which decides between the two readings of an hour that clocks repeat.
  std::optional<Instant> previous{};
};

/// Reads a date and time as logs spell them, or an epoch number. A date whose day and month could
/// be either way round, such as 01/02/2024, is unreadable.
std::optional<Instant> parse_time(std::string_view text, const StampContext& context);
inline std::optional<Instant> parse_time(std::string_view text) { return parse_time(text, {}); }

/// Reads seconds, milli-, micro- or nanoseconds since 1970, told apart by size.
std::optional<Instant> time_from_epoch(std::int64_t number);
std::optional<Instant> time_from_epoch(double number);

/// As in "2026-09-21T14:13:20.120Z".
std::string format_time(Instant time);

}  // namespace weir
