#pragma once

#include <functional>

#include "core/engine/timeline.hpp"
#include "core/operators/select/environment.hpp"
#include "core/store/recent_records.hpp"

namespace weir {

class Stream;

/// A stream's recent records and its timeline, as they stood at one moment; for any thread.
struct Snapshot {
  explicit Snapshot(Stream& stream);

  /// Shows `visit` the records, oldest first, until it returns false. With a `look`, batches that
  /// lie wholly outside it may be skipped.
  void scan(const Projection& fields, const Look* look, const Environment& environment,
            const std::function<bool(sql::Frame&)>& visit) const;

  /// Shows `visit` the records numbered `first_row` and up whose time is `first_time` or later, as
  /// a standing query would have seen them: for each, `now()` is the latest time so far.
  void replay(const Projection& fields, Position first_row, Position first_time,
              const Environment& environment, const std::function<void(sql::Frame&)>& visit) const;

  Timeline timeline;
  RecentRecords records;
  Origin origin;
};

}  // namespace weir
