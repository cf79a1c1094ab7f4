#include "core/base/time_zone.hpp"

#include <algorithm>

namespace weir {

Instant TimeZone::to_utc(Instant local, Instant near) const {
  const auto first_reading = [](const Period& period) { return period.start + period.offset; };
  const auto period =
      std::ranges::upper_bound(periods_.begin() + 1, periods_.end(), local, {}, first_reading) - 1;
  const Instant later = local - period->offset;
  if (period == periods_.begin()) return later;
  const Instant earlier = local - (period - 1)->offset;
  const bool is_repeated = earlier < period->start;
  return is_repeated && near - earlier <= later - near ? earlier : later;
}

}  // namespace weir
