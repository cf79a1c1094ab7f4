#pragma once

#include <string_view>

#include "core/base/time_zone.hpp"

namespace weir::proto {

/// The zone with a name such as "Europe/Oslo" in the system's tzdata, or with a fixed offset such
/// as "+05:30". It lasts as long as the program. "UTC" and the empty name give null, which stands
/// for UTC. Safe on any thread. Throws `Invalid`, with the nearest name, if there is no such zone.
const TimeZone* zone_named(std::string_view name);

}  // namespace weir::proto
