#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/base/time.hpp"
#include "core/record/batch.hpp"

namespace weir {

/// A stream's own time. On arrival time it is the wall clock. On event time it starts at the first
/// event, jumps forward to any newer one, and between them runs as the wall clock does. Until that
/// first event it stands in with the wall clock, which is the one time it can be set back.
class StreamClock {
 public:
  struct Stamps {
    /// What the clock read as each record came. Empty if it read `now()` for all.
    std::vector<Instant> clocks{};
    /// Records whose own time was missing, unreadable or too far ahead.
    std::size_t bad = 0;
    std::optional<Instant> set_back_to{};
  };

  /// `time_field` is empty for arrival time.
  StreamClock(std::string time_field, Instant wall)
      : time_field_(std::move(time_field)), now_(wall), wall_(wall) {}

  Instant now() const { return now_; }
  const std::string& time_field() const { return time_field_; }
  /// Whether it can no longer be set back by an event of its own.
  bool has_started() const { return started_ || (time_field_.empty() && !follows_); }
  bool is_wall_clock() const { return time_field_.empty() && !follows_; }

  void advance(Instant wall);
  /// Gives the records their `_time`, as the last column. None is then later than `now()`.
  Stamps stamp(Batch& records);

  /// The clock keeps its reading, and starts anew at the first event of the new field.
  void set_time_field(std::string field);

  /// All but the field, which is a setting.
  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  std::vector<std::optional<Instant>> event_times(const Batch& records,
                                                  std::string_view field) const;
  /// Gives `first` back if the clock had to be set back to it.
  std::optional<Instant> start_at(Instant first);

  std::string time_field_;
  Instant now_;
  Instant wall_;
  bool started_ = false;
  bool stamped_any_ = false;
  bool follows_ = false;  // Another stream feeds it.
};

}  // namespace weir
