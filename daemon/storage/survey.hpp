#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/storage/segment.hpp"

namespace weir::storage {

/// What a state directory holds, with every checksum tested, and how to carry on from it.
struct Survey {
  /// The newest that is sound. None if the directory is new.
  std::optional<std::uint64_t> snapshot{};
  /// To be replayed after it.
  std::vector<Segment> segments{};
  /// For the new run's first segment.
  SegmentHeader next{};
  /// Whether that segment would not follow on from these, so that a snapshot must come first.
  bool needs_snapshot = false;
  /// What was wrong, for the operator.
  std::vector<std::string> findings{};
};

/// Changes nothing. Throws `Unavailable`, with the reason and a remedy, if to carry on would be to
/// lose more than the journal's end.
Survey survey(const Directory& directory);

/// Puts the last segment on disk as surveyed, which a daemon that was killed may not have done.
void settle(const Directory& directory, const Survey& survey);
/// Removes the marks that are meant for one start, once what they say is on disk.
void remove_start_marks(const Directory& directory);
/// Removes those, and what was cut off. Only once the next segment has started, and so recorded the
/// loss.
void clear_up(const Directory& directory, const Survey& survey);

}  // namespace weir::storage
