#include "core/operators/grid.hpp"

#include <cmath>

#include <gtest/gtest.h>

#include "core/base/random.hpp"

namespace weir {
namespace {

constexpr Position kSecond = 1000;
constexpr Position kDay = 86'400 * kSecond;

/// Evenly spread over the orders of magnitude.
Position up_to(Position most, Random& random) {
  return std::llround(std::pow(static_cast<double>(most), random.unit()));
}

TEST(Grid, PanesOnlyEverMerge) {
  const Grid grid = Grid::over_time({.finest = kSecond});
  Random random(1);
  for (int trial = 0; trial < 20'000; ++trial) {
    const Position position = up_to(20'000 * kDay, random) - kDay;
    const Position now = position + up_to(400 * kDay, random);
    const Span young = grid.pane(position, now);
    const Span old = grid.pane(position, now + up_to(400 * kDay, random));
    ASSERT_TRUE(young.contains(position));
    ASSERT_TRUE(old.from <= young.from && young.to <= old.to);
  }
}

TEST(Grid, MeetsAnyLookBackWithinTwoPercentOrASecond) {
  const Grid grid = Grid::over_time({.finest = kSecond});
  Random random(2);
  for (int trial = 0; trial < 20'000; ++trial) {
    const Position now = 20'000 * kDay + up_to(400 * kDay, random);
    const Position length = up_to(400 * kDay, random);
    const auto span = grid.snap({.kind = sql::Window::Kind::Time, .span = Duration(length)}, now);
    ASSERT_TRUE(span.has_value()) << length << " at " << now;
    const Position excess = now - span->from - length;
    ASSERT_TRUE(std::abs(excess) <= length / 50 || (excess >= 0 && excess <= kSecond));
    ASSERT_GE(span->from, grid.horizon(length, now));
    ASSERT_EQ(grid.pane(span->from, now).from, span->from);
  }
}

TEST(Grid, HoldsNoMorePanesThanItSays) {
  const Grid grid = Grid::over_rows({.finest = 32});
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    const Position length = up_to(1'000'000'000'000, random);
    const Position now = length + up_to(1'000'000'000'000, random);
    std::int64_t panes = 0;
    for (Position at = grid.horizon(length, now); at <= now; at = grid.pane(at, now).to) ++panes;
    ASSERT_LE(panes, grid.max_panes(length));
  }
}

}  // namespace
}  // namespace weir
