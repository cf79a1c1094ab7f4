#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "core/sql/ast.hpp"

namespace weir {

/// A place on a window's axis: milliseconds since 1970, or a record's number from zero.
using Position = std::int64_t;

/// Far enough out to be before and after everything, and near enough to subtract.
inline constexpr Position kBeginning = std::numeric_limits<Position>::min() / 4;
inline constexpr Position kEnd = std::numeric_limits<Position>::max() / 4;

/// The positions with `from <= position < to`.
struct Span {
  Position from = kBeginning;
  Position to = kEnd;

  bool contains(Position position) const { return from <= position && position < to; }
  Position length() const { return to - from; }
  friend bool operator==(const Span&, const Span&) = default;
};

/// Cuts an axis into panes that grow wider with age. Each width divides the next, so panes only
/// ever merge: what is a boundary now was one at every earlier time.
class Grid {
 public:
  struct Shape {
    /// The narrowest pane. For time it is a second, or a multiple that divides a minute.
    Position finest = 1;
    /// A pane takes a width once it is this many such widths old, so that any look-back is met to
    /// within one part in twice this.
    Position ratio = 25;
    /// No pane is wider than this, unless the finest is.
    Position widest = kEnd;
    /// If not zero, every multiple of this stays a boundary. A multiple of `finest`.
    Position step = 0;
  };

  /// One pane for everything.
  Grid() : Grid(kEnd - kBeginning, kBeginning) {}
  /// Panes of one width, of which one starts at `origin`.
  Grid(Position width, Position origin);
  static Grid over_time(const Shape& shape);
  static Grid over_rows(const Shape& shape);

  /// The pane that holds `position`, when the newest position is `now`.
  Span pane(Position position, Position now) const;

  /// What lies before this can be forgotten by a window that long. It never moves backwards.
  Position horizon(Position length, Position now) const;

  /// A boundary about `length` before `end`: the earlier if that is near enough, else the nearer.
  Position start_of(Position length, Position end, Position now) const;

  /// The panes that stand for a time window, whose end is `now + 1` unless it has an ENDING.
  /// Nothing if they are too wide for its length, or straddle its steps.
  std::optional<Span> snap(const sql::Window& window, Position now) const;

  /// The most panes that a window so long can hold.
  std::int64_t max_panes(Position length) const;

 private:
  Grid(const Shape& shape, const std::vector<Position>& ladder);

  std::vector<Position> widths_;
  Position origin_ = 0;
  Position ratio_ = 1;
};

}  // namespace weir
