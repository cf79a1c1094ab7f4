#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "proto/formats/format.hpp"

namespace weir::proto {

struct ShipperLimits {
  /// For each entry, once it is JSON.
  RecordLimits record{};
  /// For one frame or request, before and after decompression.
  std::size_t frame_bytes = 64 * kMiB;
};

/// Entries that gave no record, by cause. A frame whose entries cannot be told apart counts as one.
struct Skipped {
  std::size_t oversize = 0;
  std::size_t malformed = 0;
  /// Their end never came.
  std::size_t incomplete = 0;

  std::size_t total() const { return oversize + malformed + incomplete; }
  void count(ErrorCode why) { ++(why == ErrorCode::Limit ? oversize : malformed); }

  friend bool operator==(const Skipped&, const Skipped&) = default;
};

/// What a shipper protocol gives in one turn.
struct Entries {
  /// A JSON object for each entry, with a newline after it and none within.
  std::string lines{};
  Skipped skipped{};
  /// What has been read or written for them, in bytes, that `lines` does not show.
  std::size_t effort_bytes = 0;

  /// Whether the turn is over.
  bool is_full() const { return lines.size() + effort_bytes >= 128 * kKiB; }

  /// Counts the entries as incomplete instead of giving them.
  void forfeit() {
    skipped.incomplete += std::ranges::count(lines, '\n');
    lines.clear();
  }

  template <typename Visit>
  void for_each(Visit visit) const {
    for (std::string_view rest = lines; !rest.empty();) {
      const std::string_view line = rest.substr(0, rest.find('\n'));
      visit(line);
      rest.remove_prefix(line.size() + 1);
    }
  }
};

}  // namespace weir::proto
