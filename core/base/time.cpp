#include "core/base/time.hpp"

#include <charconv>
#include <cmath>

#include <fmt/core.h>

#include "core/base/stamp_reader.hpp"
#include "core/base/text.hpp"
#include "core/base/time_zone.hpp"

namespace weir {
namespace {

// As seconds this is the year 5138, and as milliseconds 1973: no log is on the wrong side.
constexpr std::int64_t kSmallestMilliseconds = 100'000'000'000;

/// A sender's clock may be ahead, but a stamp further ahead than this is from a year ago.
constexpr Duration kMostStampLead = std::chrono::days(31);
/// No 29 February is further from the one before.
constexpr int kMostYearsBack = 8;
/// A stamp this fresh was written as it was sent.
constexpr Duration kFreshStamp = std::chrono::hours(2);
/// Logs run forward. In an hour that clocks repeat, expecting the next stamp this much later makes
/// a step back of over ten minutes the second pass, and a smaller one a record out of order.
constexpr Duration kExpectedStep = std::chrono::minutes(20);
/// What Go and .NET write for a time that was never set.
constexpr int kUnsetYear = 1;
/// A number this near to the time before it goes on counting, though it may look like a date.
constexpr Duration kMostCountedStep = std::chrono::days(30);

std::optional<Instant> reading_in(int year, const Stamp& stamp) {
  const auto date = std::chrono::year(year) / stamp.month / stamp.day;
  if (!date.ok()) return std::nullopt;
  return std::chrono::sys_days(date) + stamp.time_of_day;
}

/// What the writer's clock read, counted as if it kept UTC.
std::optional<Instant> reading_of(const Stamp& stamp, std::optional<Instant> received) {
  if (stamp.year) return reading_in(*stamp.year, stamp);
  if (!received) return std::nullopt;
  const Instant latest = *received + kMostStampLead;
  const std::chrono::year_month_day date(std::chrono::floor<std::chrono::days>(latest));
  for (int back = 0; back <= kMostYearsBack; ++back) {
    const auto reading = reading_in(static_cast<int>(date.year()) - back, stamp);
    if (reading && *reading <= latest) return reading;
  }
  return std::nullopt;
}

std::optional<Instant> time_of(const Stamp& stamp, const StampContext& context) {
  const auto reading = reading_of(stamp, context.received);
  if (!reading || stamp.is_ambiguous || (context.received && stamp.year == kUnsetYear))
    return std::nullopt;
  if (stamp.offset) return *reading - *stamp.offset;
  if (context.zone == nullptr) return stamp.has_vague_zone ? std::nullopt : reading;
  const Instant first = context.zone->to_utc(*reading, *reading - std::chrono::days(2));
  const bool is_fresh = context.received && *context.received - first < kFreshStamp;
  if (is_fresh) return context.zone->to_utc(*reading, *context.received);
  return context.previous ? context.zone->to_utc(*reading, *context.previous + kExpectedStep)
                          : first;
}

template <typename T>
std::optional<T> number_spelled(std::string_view text) {
  T number{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end() ? std::optional(number) : std::nullopt;
}

std::optional<Instant> time_of(std::int64_t number, const StampContext& context) {
  const auto epoch = time_from_epoch(number);
  const auto stamp = context.received ? read_packed_stamp(number) : std::nullopt;
  if (!stamp || !epoch) return epoch;
  const bool is_counting =
      context.previous && std::chrono::abs(*epoch - *context.previous) < kMostCountedStep;
  return is_counting ? epoch : time_of(*stamp, context);
}

}  // namespace

std::optional<Instant> parse_time(std::string_view text, const StampContext& context) {
  text = trim(text);
  if (const auto stamp = read_stamp(text)) return time_of(*stamp, context);
  if (const auto whole = number_spelled<std::int64_t>(text)) return time_of(*whole, context);
  const auto real = number_spelled<double>(text);
  return real ? time_from_epoch(*real) : std::nullopt;
}

std::optional<Instant> time_from_epoch(std::int64_t number) {
  if (number < 0) return std::nullopt;
  if (number < kSmallestMilliseconds) return instant_at(number * 1000);
  while (number >= kSmallestMilliseconds * 1000) number /= 1000;
  return instant_at(number);
}

std::optional<Instant> time_from_epoch(double number) {
  if (std::isnan(number) || number < 0 || number >= 0x1p63) return std::nullopt;
  if (number >= kSmallestMilliseconds) return time_from_epoch(static_cast<std::int64_t>(number));
  // Rounding to microseconds first keeps 0.123, stored as 0.12299…, in its own millisecond.
  return instant_at(std::llround(number * 1e6) / 1000);
}

std::string format_time(Instant time) {
  const auto day = std::chrono::floor<std::chrono::days>(time);
  const std::chrono::year_month_day date(day);
  const std::chrono::hh_mm_ss clock(time - day);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:03}Z", static_cast<int>(date.year()),
                     static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
                     clock.hours().count(), clock.minutes().count(), clock.seconds().count(),
                     clock.subseconds().count());
}

}  // namespace weir
