#include "proto/formats/zones.hpp"

#include <exception>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include <date/tz.h>
#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/text.hpp"

namespace weir::proto {
namespace {

using Periods = std::vector<TimeZone::Period>;

std::optional<Periods> fixed_offset(std::string_view name) {
  if (!name.starts_with('+') && !name.starts_with('-')) return std::nullopt;
  const auto midnight = parse_time(fmt::format("1970-01-01T00:00{}", name));
  if (!midnight) return std::nullopt;
  return Periods{{.start = {}, .offset = -midnight->time_since_epoch()}};
}

Periods periods_of(const date::time_zone& zone) {
  constexpr std::chrono::sys_days kLast = std::chrono::year(2200) / 1 / 1;
  Periods periods;
  for (std::chrono::sys_seconds at{}; at < kLast;) {
    const date::sys_info info = zone.get_info(at);
    periods.push_back({.start = at, .offset = info.offset});
    at = info.end;
  }
  return periods;
}

const date::tzdb& zone_database() {
  try {
    return date::get_tzdb();
  } catch (const std::exception& error) {
    throw Error(ErrorCode::Invalid, fmt::format("cannot read the time zones: {}", error.what()), {},
                "install tzdata, or give an offset such as +01:00");
  }
}

TimeZone find_zone(std::string_view name) {
  if (auto periods = fixed_offset(name)) return {std::string(name), std::move(*periods)};
  std::vector<std::string> names;
  for (const date::time_zone& zone : zone_database().zones) {
    if (equal_ignoring_case(zone.name(), name)) return {zone.name(), periods_of(zone)};
    names.push_back(zone.name());
  }
  const std::string hint = did_you_mean(name, names);
  throw Error(ErrorCode::Invalid, fmt::format("unknown time zone '{}'", name), {},
              hint.empty() ? "write it as in Europe/Oslo, UTC or +01:00" : hint);
}

}  // namespace

const TimeZone* zone_named(std::string_view name) {
  static std::mutex mutex;
  static std::map<std::string, TimeZone> known;

  const std::string key = lower_case(trim(name));
  if (key.empty() || key == "utc") return nullptr;
  const std::scoped_lock lock(mutex);
  auto found = known.find(key);
  if (found == known.end()) found = known.emplace(key, find_zone(trim(name))).first;
  return &found->second;
}

}  // namespace weir::proto
