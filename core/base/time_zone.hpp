#pragma once

#include <string>
#include <utility>
#include <vector>

#include "core/base/time.hpp"

namespace weir {

/// How a place's clocks have stood against UTC. It never changes, so any thread may use it.
class TimeZone {
 public:
  struct Period {
    Instant start;
    /// How far the clocks are ahead of UTC.
    Duration offset;
  };

  /// `periods` are in order, and the first, which there must be, reaches back for ever.
  TimeZone(std::string name, std::vector<Period> periods)
      : name_(std::move(name)), periods_(std::move(periods)) {}

  const std::string& name() const { return name_; }

  /// The moment at which the clocks read `local`. A reading that they skipped is taken as if they
  /// had not moved yet. Of two moments that read the same, it gives the one nearer to `near`.
  Instant to_utc(Instant local, Instant near) const;

 private:
  std::string name_;
  std::vector<Period> periods_;
};

}  // namespace weir
