#include "core/store/selection.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "core/store/timeline.hpp"

namespace weir::store {
namespace {

/// The records around `time` that a cut there would divide, or an empty span at it.
Span undivided_around(std::span<const Pane> panes, Position time) {
  Span around{time, time};
  for (const Pane& pane : panes) {
    if (pane.times().from < time && time < pane.times().to) around = hull(around, pane.times());
  }
  return around;
}

std::optional<Span> snap_start(std::span<const Pane> panes, Position length, Position end) {
  const Position wanted = end - 1 - length;
  const auto [before, after] = undivided_around(panes, wanted);
  const bool may_lengthen = wanted - before <= std::max(length / 10, Timeline::kFinestMs);
  const bool may_shorten = after - wanted <= length / 10;
  // Too much is better than too little, unless too little is much nearer.
  const bool should_shorten = wanted - before > std::max(length / 20, after - wanted);
  if (may_shorten && (should_shorten || !may_lengthen)) return Span{after, end};
  return may_lengthen ? std::optional(Span{before, end}) : std::nullopt;
}

std::optional<Span> snap(std::span<const Pane> panes, const sql::Window& window, Position now) {
  const Position length = window.span.count();
  const Position wanted = now + 1 - window.ending.count();
  if (window.ending.count() == 0) return snap_start(panes, length, wanted);

  auto [nearer, farther] = undivided_around(panes, wanted);
  if (farther - wanted < wanted - nearer) std::swap(nearer, farther);
  for (const Position end : {nearer, farther}) {
    if (std::abs(end - wanted) > std::max(length / 2, Timeline::kFinestMs)) break;
    if (const std::optional<Span> span = snap_start(panes, length, end)) return span;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Selection> select_panes(std::span<const Pane> panes, const sql::Window& window,
                                      Position now) {
  std::optional<Span> span = Span{now, now + 1};
  if (window.is(sql::Window::Kind::All)) {
    for (const Pane& pane : panes) span = hull(*span, pane.times());
  } else {
    span = snap(panes, window, now);
  }
  if (!span) return std::nullopt;

  Selection selection{*span};
  for (const Pane& pane : panes) {
    if (!overlap(pane.times(), *span)) continue;
    if (hull(pane.times(), *span) != *span) return std::nullopt;
    selection.panes.push_back(&pane);
  }
  return selection;
}

std::optional<Position> step_of(const Pane& pane, Duration every) {
  if (every.count() == 0) return 0;
  const Position step = floor_to(pane.times().from, every.count());
  return pane.times().to <= step + every.count() ? std::optional(step) : std::nullopt;
}

}  // namespace weir::store
