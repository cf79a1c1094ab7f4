#pragma once

#include <cstdint>
#include <optional>

#include "core/operators/grid.hpp"
#include "core/sql/ast.hpp"
#include "core/sql/frame.hpp"

namespace weir {

/// How far a stream has come.
struct Present {
  Instant now{};
  /// The records so far.
  Position rows = 0;

  /// Just after the frame's batch.
  static Present after(const sql::Frame& frame);
};

/// What a window places its records by.
enum class Axis : std::uint8_t { None, Time, Rows, GroupRows };

Axis axis_of(const sql::Window& window);
bool decays(const sql::Window& window);
/// The newest position on the axis; for `GroupRows` it only tells earlier from later.
Position newest_position(Axis axis, const Present& present);

/// A window, fixed at one moment.
struct Look {
  sql::Window window{};
  /// The positions that it holds. Everything for `GroupRows`, where each group has its own.
  Span span{};
  /// The earliest position that the answer depends on.
  Position reach = kBeginning;
  /// A window of rows is answered from panes, and so has been moved to the edge of one unless it
  /// is each group's own.
  bool snapped = false;

  /// With no rounding. `compares` reaches back over the preceding window too.
  static Look exactly(const sql::Window& window, const Present& present, bool compares = false);
};

/// How a window is cut into panes, and how long those are kept.
class Layout {
 public:
  struct Needs {
    /// Some aggregate keeps a state in each pane; otherwise panes only weigh their group.
    bool panes = true;
    /// The preceding window is kept too.
    bool compares = false;
    /// How long a window of time keeps what has left it.
    Duration grace{};
  };

  /// For a window that moves, and is read at any look-back. Throws `Limit` if it needs too many
  /// panes.
  static Layout moving(const sql::Window& window, Needs needs);
  /// For a window that moves over rows which are kept one by one, so that every look is exact.
  static Layout of_whole_rows(const sql::Window& window, Duration grace = {});
  /// For one pass over records that have all come.
  static Layout fixed(const Look& look);

  const sql::Window& window() const { return window_; }
  Axis axis() const { return axis_; }
  /// A record's weight is exp(−rate × its age); zero unless the window decays.
  double decay_rate() const { return decay_rate_; }
  /// How long a record stays; zero for ever.
  Position retention() const { return retention_; }
  std::int64_t max_panes() const { return retention_ == 0 ? 1 : grid_.max_panes(retention_); }

  /// The positions worth keeping when the newest is `newest`.
  Span live(Position newest) const;
  Span pane(Position position, Position newest) const;

  /// The panes that stand for `window`, which must be of the same kind and reach no further back.
  std::optional<Look> look(const sql::Window& window, const Present& present) const;
  /// The same look over another source's span of time, if the panes fit it. Its start may move
  /// within `starts`.
  std::optional<Look> moved_to(Span span, Span starts, Look look, const Present& present) const;
  /// A look that was taken at another time, if the panes can answer it when the newest is `now`.
  /// Its end moves up to `now`, within the pane that it is in.
  std::optional<Look> retaken(Look look, Position now) const;
  /// The window just before `span`.
  Span preceding(Span span, Position newest) const;

 private:
  explicit Layout(const sql::Window& window);
  std::optional<Look> look_over_time(const sql::Window& window, Position now) const;

  sql::Window window_;
  Axis axis_;
  double decay_rate_;
  Needs needs_;
  Grid grid_;
  Position retention_ = 0;
  bool whole_rows_ = false;
  std::optional<Look> fixed_;
};

}  // namespace weir
