#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/base/time.hpp"
#include "core/operators/grid.hpp"
#include "core/store/field_table.hpp"
#include "core/store/lottery.hpp"
#include "core/store/pane.hpp"
#include "core/store/profile_part.hpp"

namespace weir::store {

/// A stream's panes, which merge as they age. Every record that the stream has had is in exactly
/// one: what is older than the history gathers in the first. One thread at a time.
class Timeline {
 public:
  static constexpr Position kFinestMs = 10'000;
  /// A sample answers only from this many rows, or from all.
  static constexpr std::size_t kLeastSampleRows = 4096;

  Timeline(Duration history, std::uint64_t seed);

  /// Merges the panes that have aged. A time before the last is ignored.
  void advance(Instant now);
  /// Lets the clock start again from any time. The records so far stay, in one pane.
  void restart_clock();
  /// It may leave the summaries to `unprofiled`, if that is set.
  void add(std::span<const Value> times, std::span<const FieldTable::Known> columns,
           const FieldTable& fields, std::optional<FieldId> key, Unprofiled* unprofiled);
  void absorb(const ProfilePart& part, const FieldTable& fields);
  /// Gives up detail until it takes no more than that, or has nothing left to give: first spare
  /// rows of samples, then samples and the oldest panes in step, and last whole fields.
  void fit(std::size_t budget_bytes, FieldTable& fields);

  void set_history(Duration history) { history_ms_ = history.count(); }
  void forget_key_samples();
  void reseed(std::uint64_t salt) { lottery_.reseed(salt); }

  /// The result writes it as it stands now, on any thread.
  Saver saver() const;
  /// Into an empty timeline. It is made to fit the budget as it grows.
  void load(ByteReader& in, std::size_t budget_bytes, FieldTable& fields);

  /// Oldest first. None is empty.
  std::span<const Pane> panes() const { return panes_; }
  std::size_t memory() const;

 private:
  Span span_at(Position time) const;
  Pane& pane_for(Span span);
  void regroup();
  void settle();
  void thin(SampleKind kind, double rows);
  bool thin_beyond_need();
  bool retire_oldest();
  bool forget_largest_field(FieldTable& fields);
  std::size_t sample_bytes(SampleKind kind) const;
  std::size_t content_bytes() const;

  Grid grid_;
  Position history_ms_;
  std::uint64_t seed_;
  Lottery lottery_;
  std::vector<Pane> panes_;
  Position now_ = kBeginning;
  /// Panes that end by this time have gathered in one.
  Position horizon_ = kBeginning;
  /// `content_bytes()` after the last `settle`; nothing if another is due.
  std::optional<std::size_t> settled_bytes_;
};

}  // namespace weir::store
