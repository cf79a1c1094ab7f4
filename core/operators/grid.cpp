#include "core/operators/grid.hpp"

#include <algorithm>
#include <cstdlib>
#include <ranges>

namespace weir {

Grid::Grid(Position width, Position origin) : widths_{width}, origin_(origin) {}

Grid::Grid(const Shape& shape, const std::vector<Position>& ladder)
    : widths_{shape.finest}, ratio_(shape.ratio) {
  const auto climb = [&](Position width) {
    const bool nests = width > widths_.back() && width % widths_.back() == 0;
    if (nests && width <= shape.widest && shape.step % width == 0) widths_.push_back(width);
  };
  std::ranges::for_each(ladder, climb);
  if (shape.step > 0) climb(shape.step);
}

Grid Grid::over_time(const Shape& shape) {
  std::vector<Position> ladder;
  for (const Position seconds : {5, 10, 30, 60, 300, 600, 1800, 3600, 7200, 21'600, 43'200}) {
    ladder.push_back(seconds * 1000);
  }
  for (int doublings = 0; doublings < 12; ++doublings) ladder.push_back(86'400'000LL << doublings);
  return {shape, ladder};
}

Grid Grid::over_rows(const Shape& shape) {
  std::vector<Position> ladder;
  for (int doublings = 1; doublings < 48; ++doublings) ladder.push_back(1LL << doublings);
  return {shape, ladder};
}

Span Grid::pane(Position position, Position now) const {
  const auto at = [&](Position width) {
    const Position start = origin_ + floor_to(position - origin_, width);
    return Span{start, start + width};
  };
  Span found = at(widths_.front());
  for (const Position width : widths_ | std::views::drop(1)) {
    const Span wider = at(width);
    if (now - wider.to < ratio_ * width) break;
    found = wider;
  }
  return found;
}

Position Grid::horizon(Position length, Position now) const {
  Position widest = widths_.front();
  for (const Position width : widths_) {
    if (width <= length / ratio_) widest = width;
  }
  return origin_ + floor_to(now - length - origin_, widest);
}

Position Grid::start_of(Position length, Position end, Position now) const {
  const Position wanted = end - length;
  const Span edge = pane(wanted, now);
  const Position excess = wanted - edge.from;
  if (excess <= length / (2 * ratio_) || excess <= edge.to - wanted) return edge.from;
  const bool must_reach_back = edge.length() == widths_.front() && edge.length() * ratio_ > length;
  return must_reach_back ? edge.from : edge.to;
}

std::optional<Span> Grid::snap(const sql::Window& window, Position now) const {
  const Position length = window.span.count();
  const Position lag = window.ending.count();
  const Position end = lag == 0 ? now : start_of(lag, now, now);
  const Span span{start_of(length, end, now), lag == 0 ? now + 1 : end};

  const Position excess = end - span.from - length;
  const bool near =
      std::abs(excess) <= length / (2 * ratio_) || (excess >= 0 && excess <= widths_.front());
  const bool steps_fit = window.every.count() % pane(span.from, now).length() == 0;
  const bool ends_near =
      std::abs(now - lag - end) <= std::max(length / (2 * ratio_), widths_.front());
  return near && ends_near && steps_fit ? std::optional(span) : std::nullopt;
}

std::int64_t Grid::max_panes(Position length) const {
  std::int64_t panes = 2;
  Position age = 0;
  for (std::size_t i = 0; i < widths_.size() && age < length; ++i) {
    const bool last = i + 1 == widths_.size();
    const Position until = last ? length : std::min(length, (ratio_ + 1) * widths_[i + 1]);
    panes += (until - age) / widths_[i] + 1;
    age = until;
  }
  return panes;
}

}  // namespace weir
