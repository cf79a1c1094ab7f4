#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "core/base/bytes.hpp"
#include "core/operators/answer.hpp"
#include "core/operators/windows/layout.hpp"

namespace weir {

/// Where a source's knowledge of a stream begins.
struct Origin {
  /// It has every record from this number on,
  Position first_row = 0;
  /// and every record whose time is this or later.
  Position complete_from = kBeginning;

  bool covers(const Look& look) const;
};

/// What has passed on a stream and what was lost, from which each answer's coverage follows.
class Timeline {
 public:
  explicit Timeline(Instant now) : present_{now, 0} {}

  const Present& present() const { return present_; }
  /// How often the clock has been set back.
  std::uint32_t restarts() const { return restarts_; }
  /// Of a source that starts now.
  Origin origin_here() const;

  void move_to(Instant now) { present_.now = now; }
  void restart(Instant now);
  /// The `_time` of each record of a batch.
  void note_records(std::span<const Value> times);
  /// Records were lost, no longer than `within` ago.
  void note_loss(std::uint64_t records, Duration within);
  /// Nobody knows how many were. If it `is_open`, they may have any time up to the next record's.
  void note_outage(Duration within, bool is_open);
  /// Takes in that of another partition of the stream. Numbers of rows then mean nothing.
  void merge(const Timeline& other);

  /// Sets the coverage of an answer from `source`, and warns of what it lacks.
  void cover(Answer& answer, const Look& look, const Origin& origin, std::string_view source) const;
  /// The part of that which is about lost records.
  void warn_of_losses(Answer& answer, const Look& look) const;

  void save(ByteWriter& out) const;
  void load(ByteReader& in);

 private:
  struct Loss {
    Span times;
    /// How many records the stream had by then.
    Position rows;
    std::uint64_t records;
    /// There may have been any number more.
    bool is_outage;
  };

  void add(const Loss& loss);

  Present present_;
  Span times_{kEnd, kBeginning};     // Of all its records.
  Position clock_end_ = kBeginning;  // Just past the latest of those stamped by the present clock.
  std::vector<Loss> losses_;
  std::uint32_t restarts_ = 0;
};

}  // namespace weir
