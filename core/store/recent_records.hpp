#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "core/operators/grid.hpp"
#include "core/record/batch.hpp"
#include "core/record/projection.hpp"

namespace weir {

namespace store {
class Chunk;
}

/// The newest records of a stream, as they stood at one moment. Nothing in it ever changes, so any
/// thread may read it while the stream goes on.
struct RecentRecords {
  std::vector<std::shared_ptr<const store::Chunk>> chunks{};
  /// The records are those numbered from `first_row` up to, but not including, `end_row`.
  std::int64_t first_row = 0;
  std::int64_t end_row = 0;
  /// Every record whose time is this or later is here; `kBeginning` if none was ever discarded.
  Position complete_from = kBeginning;

  /// Calls `visit` with batches of a few thousand records at most, oldest first, and the number of
  /// each batch's first record. A batch holds `_time` and the fields asked for. Whole batches that
  /// lie outside `times` or `rows` are skipped; the others are not trimmed. Stops when `visit`
  /// returns false.
  void scan(const Projection& fields, Span times, Span rows,
            const std::function<bool(const Batch&, std::int64_t first_row)>& visit) const;
};

}  // namespace weir
