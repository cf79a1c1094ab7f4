#include "core/base/time.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include <fmt/core.h>

#include "core/base/text.hpp"

namespace weir {
namespace {

using std::chrono::hours;
using std::chrono::minutes;
using std::chrono::seconds;

// As seconds this is the year 5138, and as milliseconds 1973: no log is on the wrong side.
constexpr std::int64_t kSmallestMilliseconds = 100'000'000'000;

/// Reads a stamp from the left. A failed step spoils the whole read, so callers check once.
class StampReader {
 public:
  explicit StampReader(std::string_view text) : rest_(text) {}

  bool finished() const { return sound_ && rest_.empty(); }
  bool at_digit() const { return !rest_.empty() && is_digit(rest_.front()); }

  bool skip_any(std::string_view choices) {
    const bool found = !rest_.empty() && choices.find(rest_.front()) != std::string_view::npos;
    if (found) rest_.remove_prefix(1);
    return found;
  }
  bool skip_word(std::string_view word) {
    const bool found = equal_ignoring_case(rest_.substr(0, word.size()), word);
    if (found) rest_.remove_prefix(word.size());
    return found;
  }
  void expect(std::string_view choices) { require(skip_any(choices)); }
  void require(bool sound) { sound_ = sound_ && sound; }

  int number(int digits, int largest) {
    int value = 0;
    for (; digits > 0 && at_digit(); --digits) value = value * 10 + take_digit();
    require(digits == 0 && value <= largest);
    return value;
  }

  Instant date(int year, int month, int day) {
    const auto date = std::chrono::year(year) / month / day;
    require(date.ok());
    return sound_ ? Instant(std::chrono::sys_days(date)) : Instant();
  }

  /// "10:05", "10:05:03" or "10:05:03.25", with or without the colons.
  Duration time_of_day() {
    Duration time = hours(number(2, 23));
    skip_any(":");
    time += minutes(number(2, 59));
    if (skip_any(":") || at_digit()) time += seconds(number(2, 60));
    if (skip_any(".,")) {
      require(at_digit());
      for (int worth_ms = 100; at_digit(); worth_ms /= 10)
        time += Duration(take_digit() * worth_ms);
    }
    return time;
  }

  /// How far the stamp's zone is ahead of UTC.
  Duration zone() {
    skip_any(" ");
    if (skip_word("Z") || skip_word("UTC") || skip_word("GMT") || rest_.empty()) return {};
    const int sign = rest_.front() == '-' ? -1 : 1;
    expect("+-");
    Duration offset = hours(number(2, 23));
    if (skip_any(":") || at_digit()) offset += minutes(number(2, 59));
    return sign * offset;
  }

 private:
  int take_digit() {
    const int digit = rest_.front() - '0';
    rest_.remove_prefix(1);
    return digit;
  }

  std::string_view rest_;
  bool sound_ = true;
};

std::optional<Instant> parse_iso(std::string_view text) {
  StampReader in(text);
  const int year = in.number(4, 9999);
  in.skip_any("-");
  const int month = in.number(2, 12);
  in.skip_any("-");
  Instant time = in.date(year, month, in.number(2, 31));
  if (in.skip_any("Tt ")) {
    time += in.time_of_day();
    time -= in.zone();
  }
  return in.finished() ? std::optional(time) : std::nullopt;
}

std::optional<Instant> parse_access_log(std::string_view text) {
  static constexpr std::array<std::string_view, 12> kMonths = {
      "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"};
  StampReader in(text);
  const int day = in.number(2, 31);
  in.expect("/");
  std::size_t month = 0;
  while (month < kMonths.size() && !in.skip_word(kMonths.at(month))) ++month;
  in.expect("/");
  Instant time = in.date(in.number(4, 9999), static_cast<int>(month) + 1, day);
  in.expect(": ");
  time += in.time_of_day();
  time -= in.zone();
  return in.finished() ? std::optional(time) : std::nullopt;
}

template <typename T>
std::optional<Instant> parse_epoch(std::string_view text) {
  T number{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end() ? time_from_epoch(number) : std::nullopt;
}

}  // namespace

std::optional<Instant> parse_time(std::string_view text, const StampContext&) {
  text = trim(text);
  if (text.size() > 8 && text[2] == '/') return parse_access_log(text);
  if (text.size() > 8 && (text[4] == '-' || text[8] == 'T')) return parse_iso(text);
  if (const auto time = parse_epoch<std::int64_t>(text)) return time;
  return parse_epoch<double>(text);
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
