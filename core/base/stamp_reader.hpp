#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "core/base/time.hpp"

namespace weir {

/// What a written date and time says, before any of it is checked against the calendar.
struct Stamp {
  std::optional<int> year{};
  int month = 0;
  int day = 0;
  Duration time_of_day{};
  /// How far its zone is ahead of UTC, if it says.
  std::optional<Duration> offset{};
  /// It names a zone by letters that mean different things in different places, such as CST.
  bool has_vague_zone = false;
  /// Its day and month could be either way round.
  bool is_ambiguous = false;
};

/// Nothing unless the whole text is a stamp.
std::optional<Stamp> read_stamp(std::string_view text);

/// Whether the digits could be a date from 1900 to 2099 run together, as in 20240203, with or
/// without a time of day. As an epoch number, each of these is before 1977 or after 2500.
constexpr bool may_be_packed_stamp(std::int64_t number) {
  const auto fits = [number](std::int64_t time_of_day) {
    return number >= 19'000'101 * time_of_day && number < 21'000'000 * time_of_day;
  };
  return fits(1) || fits(10'000) || fits(1'000'000) || fits(1'000'000'000);
}
/// Reads such a number, if it is one.
std::optional<Stamp> read_packed_stamp(std::int64_t number);

}  // namespace weir
