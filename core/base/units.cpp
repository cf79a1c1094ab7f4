#include "core/base/units.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <fmt/core.h>

#include "core/base/text.hpp"

namespace weir {
namespace {

using std::chrono::days;

struct TimeUnit {
  Duration length;
  std::array<std::string_view, 3> names;  // The first is printed; the others take a plural.
};

constexpr std::array<TimeUnit, 8> kTimeUnits = {{
    {days(1), {"d", "day", "day"}},
    {std::chrono::hours(1), {"h", "hr", "hour"}},
    {std::chrono::minutes(1), {"m", "min", "minute"}},
    {std::chrono::seconds(1), {"s", "sec", "second"}},
    {Duration(1), {"ms", "msec", "millisecond"}},
    {days(7), {"w", "wk", "week"}},
    {days(30), {"mo", "mon", "month"}},
    {days(365), {"y", "yr", "year"}},
}};
constexpr Duration kLongestDuration = days(36500);

struct Quantity {
  double amount;
  std::string_view unit;
};

/// Takes a number and the word after it from the front of `text`.
std::optional<Quantity> take_quantity(std::string_view& text) {
  if (text.empty() || (!is_digit(text.front()) && text.front() != '.')) return std::nullopt;
  double amount = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), amount);
  if (error != std::errc()) return std::nullopt;
  text = trim({end, text.end()});
  const std::string_view unit(text.begin(), std::ranges::find_if_not(text, is_letter));
  text = trim(text.substr(unit.size()));
  return Quantity{amount, unit};
}

}  // namespace

std::optional<std::size_t> parse_size(std::string_view text) {
  text = trim(text);
  const auto quantity = take_quantity(text);
  if (!quantity || !text.empty()) return std::nullopt;
  double bytes = quantity->amount;
  if (const std::string unit = lower_case(quantity->unit); !unit.empty() && unit != "b") {
    const std::size_t power = std::string_view("kmgt").find(unit.front());
    const std::string suffix = unit.substr(1);
    if (power == std::string_view::npos) return std::nullopt;
    if (!suffix.empty() && suffix != "i" && suffix != "ib" && suffix != "b") return std::nullopt;
    bytes *= std::pow(suffix == "b" ? 1000 : 1024, power + 1);
  }
  if (bytes >= 0x1p62) return std::nullopt;
  return static_cast<std::size_t>(bytes);
}

std::string format_size(std::size_t bytes) {
  if (bytes < kKiB) return fmt::format("{} B", bytes);
  double amount = static_cast<double>(bytes) / kKiB;
  std::string_view prefixes = "KMGTPE";
  for (; amount >= kKiB; amount /= kKiB) prefixes.remove_prefix(1);
  return fmt::format("{:g} {}iB", std::round(amount * 10) / 10, prefixes.front());
}

std::optional<Duration> duration_unit(std::string_view word) {
  const std::string name = lower_case(word);
  const std::string singular = name.ends_with('s') ? name.substr(0, name.size() - 1) : name;
  for (const auto& [length, names] : kTimeUnits) {
    if (name == names[0] || singular == names[1] || singular == names[2]) return length;
  }
  return std::nullopt;
}

std::optional<Duration> parse_duration(std::string_view text) {
  text = trim(text);
  double total_ms = 0;
  do {
    const auto quantity = take_quantity(text);
    const auto unit = quantity ? duration_unit(quantity->unit) : std::nullopt;
    if (!unit) return std::nullopt;
    total_ms += quantity->amount * static_cast<double>(unit->count());
  } while (!text.empty());
  if (total_ms > static_cast<double>(kLongestDuration.count())) return std::nullopt;
  return Duration(std::llround(total_ms));
}

std::string format_duration(Duration duration) {
  if (duration == Duration::zero()) return "0s";
  const auto* unit = std::ranges::find_if(
      kTimeUnits, [&](const TimeUnit& u) { return duration % u.length == Duration::zero(); });
  return fmt::format("{}{}", duration / unit->length, unit->names[0]);
}

}  // namespace weir
