#include "core/operators/windows/layout.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "core/base/error.hpp"
#include "core/base/units.hpp"
#include "core/operators/aggregates/binding.hpp"

namespace weir {
namespace {

using Kind = sql::Window::Kind;

constexpr Position kSecond = 1000;
constexpr Position kRatio = Grid::Shape{}.ratio;
/// Half of this is within 2% of the shortest look-back that panes of rows have to answer.
constexpr Position kFinestRows = 32;
constexpr std::int64_t kMaxPanes = 100'000;
/// After this many e-foldings a record has less than a billionth of its weight.
constexpr double kFaded = 21;

double decay_rate_of(const sql::Window& window) {
  if (window.is(Kind::Decay)) return -std::log1p(-window.decay);
  if (!window.is(Kind::HalfLife)) return 0;
  return std::numbers::ln2 / static_cast<double>(window.span.count());
}

}  // namespace

Present Present::after(const sql::Frame& frame) {
  const sql::Context& context = frame.context();
  return {context.now, context.first_row + static_cast<Position>(frame.batch().size)};
}

Axis axis_of(const sql::Window& window) {
  if (window.is(Kind::All)) return Axis::None;
  if (window.is(Kind::Time) || window.is(Kind::HalfLife)) return Axis::Time;
  return window.per_group ? Axis::GroupRows : Axis::Rows;
}

bool decays(const sql::Window& window) { return decay_rate_of(window) > 0; }

Position newest_position(Axis axis, const Present& present) {
  return axis == Axis::Time ? epoch_ms(present.now) : present.rows - 1;
}

Look Look::exactly(const sql::Window& window, const Present& present, bool compares) {
  const Axis axis = axis_of(window);
  if (axis == Axis::None || axis == Axis::GroupRows) return {window};
  const Position newest = newest_position(axis, present);
  if (decays(window)) {
    const double age = std::min(kFaded / decay_rate_of(window), static_cast<double>(kEnd) / 2);
    return {window, {}, newest - static_cast<Position>(age)};
  }
  if (axis == Axis::Rows) {
    const Span span{present.rows - window.rows, present.rows};
    return {window, span, span.from - (compares ? window.rows : 0)};
  }
  const Position end = newest - window.ending.count();
  const Span span{end - window.span.count(), end == newest ? end + 1 : end};
  const Position step = window.every.count();
  if (!compares) return {window, span, span.from};
  return {window, span, step > 0 ? floor_to(span.from, step) - step : span.from - span.length()};
}

Layout::Layout(const sql::Window& window)
    : window_(window), axis_(axis_of(window)), decay_rate_(decay_rate_of(window)) {}

Layout Layout::moving(const sql::Window& window, Needs needs) {
  Layout layout(window);
  layout.needs_ = needs;
  // The preceding window's far edge is twice as old, and has to be as sharp.
  const Position ratio = needs.compares ? 2 * kRatio : kRatio;
  if (window.is(Kind::Rows)) {
    layout.grid_ = Grid::over_rows({.finest = kFinestRows, .ratio = needs.panes ? ratio : 1});
    layout.retention_ = window.rows * (needs.compares ? 2 : 1);
    if (needs.compares) layout.retention_ += window.rows / kRatio;
  } else if (window.is(Kind::Time)) {
    const Position length = window.span.count();
    const Position step = window.every.count();
    const Position ending = window.ending.count();
    const Position widest = ending > 0 ? std::max(length / (2 * ratio), kSecond) : kEnd;
    layout.grid_ = Grid::over_time({kSecond, ratio, widest, step});
    layout.retention_ = length + (ending > 0 ? ending + widest : 0);
    if (needs.compares)
      layout.retention_ += step > 0 ? 2 * step : length + length / kRatio + kSecond;
  }
  if (layout.max_panes() > kMaxPanes) {
    throw Error(
        ErrorCode::Limit,
        fmt::format("a window of {} that ends {} ago needs over {} panes",
                    format_duration(window.span), format_duration(window.ending), kMaxPanes),
        window.position, "make the window longer, or let it end nearer the present");
  }
  return layout;
}

Layout Layout::of_whole_rows(const sql::Window& window, Duration grace) {
  Layout layout(window);
  layout.needs_ = {.panes = false, .grace = grace};
  layout.whole_rows_ = true;
  layout.grid_ = Grid(1, 0);
  layout.retention_ = window.is(Kind::Rows) ? window.rows : window.span.count();
  return layout;
}

Layout Layout::fixed(const Look& look) {
  Layout layout(look.window);
  layout.fixed_ = look;
  if (const Position step = look.window.every.count(); step > 0) {
    layout.grid_ = Grid(step, 0);
  } else if (look.span != Span{}) {
    layout.grid_ = Grid(look.span.length(), look.span.from);
  }
  return layout;
}

Span Layout::live(Position newest) const {
  if (fixed_ && decay_rate_ == 0) return {fixed_->reach, fixed_->span.to};
  if (retention_ == 0) return {};
  const Position grace = axis_ == Axis::Time ? needs_.grace.count() : 0;
  return {grid_.horizon(retention_, newest - grace), kEnd};
}

Span Layout::pane(Position position, Position newest) const {
  const Span whole = grid_.pane(position, newest);
  if (!fixed_ || !whole.contains(fixed_->span.from)) return whole;
  // A fixed window may begin in the middle of a step.
  const Position cut = fixed_->span.from;
  return position < cut ? Span{whole.from, cut} : Span{cut, whole.to};
}

std::optional<Look> Layout::look(const sql::Window& window, const Present& present) const {
  if (fixed_) return fixed_;
  if (window.kind != window_.kind || window.per_group != window_.per_group) return std::nullopt;
  const Position newest = newest_position(axis_, present);
  if (window.is(Kind::Time)) return look_over_time(window, newest);
  if (!window.is(Kind::Rows)) {
    const bool same = window.decay == window_.decay && window.span == window_.span;
    return same ? std::optional(Look::exactly(window, present)) : std::nullopt;
  }
  if (window.rows > window_.rows) return std::nullopt;
  const bool snapped = needs_.panes && window.rows > kShortRows;
  if (window.per_group) return Look{.window = window, .snapped = snapped};
  const Position end = newest + 1;
  const Span span{
      snapped && window.rows < end ? grid_.start_of(window.rows, end, newest) : end - window.rows,
      end};
  return Look{window, span, needs_.compares ? span.from - span.length() : span.from, snapped};
}

std::optional<Look> Layout::look_over_time(const sql::Window& window, Position now) const {
  if (window.span + window.ending > window_.span + window_.ending) return std::nullopt;
  if (whole_rows_) {
    if (window.ending > Duration::zero()) return std::nullopt;
    return Look::exactly(window, {instant_at(now)});
  }
  const auto span = grid_.snap(window, now);
  if (!span) return std::nullopt;
  Position reach = span->from;
  if (needs_.compares) {
    const Position step = window.every.count();
    reach = step > 0 ? floor_to(reach, step) - step : preceding(*span, now).from;
    if (grid_.pane(reach, now).from != reach) return std::nullopt;
  }
  return reach >= live(now).from ? std::optional(Look{window, *span, reach}) : std::nullopt;
}

std::optional<Look> Layout::moved_to(Span span, Span starts, Look look,
                                     const Present& present) const {
  if (span == look.span) return look;
  if (!window_.is(Kind::Time) || needs_.compares) return std::nullopt;
  const Position now = epoch_ms(present.now);
  const Span first = grid_.pane(span.from, now);
  span.from = starts.contains(first.from) && first.from >= live(now).from ? first.from : first.to;
  const bool fits = starts.contains(span.from) && span.from >= live(now).from &&
                    look.window.every.count() % first.length() == 0 &&
                    (span.to > now || grid_.pane(span.to, now).from == span.to);
  return fits ? std::optional(Look{look.window, span, span.from}) : std::nullopt;
}

std::optional<Look> Layout::retaken(Look look, Position now) const {
  if (!look.window.is(Kind::Time)) return look;
  const auto is_edge = [&](Position position) { return pane(position, now).from == position; };
  if (look.reach < live(now).from || !is_edge(look.reach) || !is_edge(look.span.from)) return {};
  if (look.window.ending > Duration::zero()) {
    return is_edge(look.span.to) ? std::optional(look) : std::nullopt;
  }
  // A longer span would be compared with a longer one before it.
  if (needs_.compares) return look;
  const Position last = look.span.to - 1;
  look.span.to = std::clamp(now + 1, look.span.to, whole_rows_ ? kEnd : pane(last, last).to);
  return look;
}

Span Layout::preceding(Span span, Position newest) const {
  if (fixed_) return {span.from - span.length(), span.from};
  // The nearer edge, since a longer or shorter window would pass for a trend.
  const Position wanted = span.from - span.length();
  const Span edge = grid_.pane(wanted, newest);
  const bool earlier = wanted - edge.from <= edge.to - wanted || edge.to >= span.from;
  return {std::max(earlier ? edge.from : edge.to, live(newest).from), span.from};
}

}  // namespace weir
