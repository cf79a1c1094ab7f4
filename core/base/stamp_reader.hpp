#pragma once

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
};

/// Nothing unless the whole text is a stamp.
std::optional<Stamp> read_stamp(std::string_view text);

}  // namespace weir
