// Quantiles, variance, and counts and sums over row windows.

#include <cmath>
#include <limits>

#include <gtest/gtest.h>

#include "core/base/error.hpp"
#include "core/sketch/bucket_sum.hpp"
#include "core/sketch/dd_sketch.hpp"
#include "core/sketch/dgim.hpp"
#include "core/sketch/variance.hpp"

namespace weir::sketch {
namespace {

constexpr double kLargest = std::numeric_limits<double>::max();

DdSketch quantiles_of(std::initializer_list<double> values) {
  DdSketch sketch(DdSketch::shape_for({}));
  for (const double value : values) sketch.add(value);
  return sketch;
}

TEST(DdSketch, FewValuesAreExact) {
  const DdSketch sketch = quantiles_of({100.1, -3, 0, 100.2, 100});
  EXPECT_EQ(sketch.quantile(0), Estimate::exactly(-3));
  EXPECT_EQ(sketch.quantile(0.25), Estimate::exactly(0));
  EXPECT_EQ(sketch.quantile(0.5), Estimate::exactly(100));
  EXPECT_EQ(sketch.quantile(0.99), Estimate::exactly(100.1));
  EXPECT_EQ(sketch.quantile(1), Estimate::exactly(100.2));
}

TEST(DdSketch, CountsAndKeepsOutWhatIsNotFinite) {
  const DdSketch sketch = quantiles_of({NAN, kInfinity, -kInfinity});
  EXPECT_EQ(sketch.not_finite(), 3);
  EXPECT_EQ(sketch.count(), 0);
  EXPECT_EQ(sketch.quantile(0.5), std::nullopt);
}

TEST(DdSketch, WholeWeightsAreRepeats) {
  DdSketch sketch = quantiles_of({});
  sketch.add(1, 30);
  sketch.add(2, 71);
  EXPECT_EQ(sketch.quantile(0.295), Estimate::exactly(1));
  EXPECT_EQ(sketch.quantile(0.305), Estimate::exactly(2));
}

TEST(DdSketch, DecayedValuesCountForLess) {
  DdSketch sketch = quantiles_of({1, 1, 1, 1, 1});
  sketch.scale(0.01);
  sketch.add(2);
  EXPECT_EQ(sketch.quantile(0.5), Estimate::exactly(2));
  sketch.scale(0);
  EXPECT_EQ(sketch.quantile(0.5), std::nullopt);
}

TEST(DdSketch, GivesUpAccuracyNearZeroToStayInItsMemory) {
  DdSketch sketch(DdSketch::shape_for({0.1}));
  for (int exponent = -1000; exponent <= 1000; ++exponent) {
    sketch.add(std::ldexp(1, exponent));
    sketch.add(std::ldexp(-1, -exponent));
  }
  EXPECT_LE(sketch.memory(), sketch.shape().max_bytes());
  EXPECT_EQ(sketch.quantile(0.99), Estimate::exactly(std::ldexp(1, 959)));
  EXPECT_EQ(sketch.quantile(0.01), Estimate::exactly(std::ldexp(-1, 960)));
  EXPECT_TRUE(sketch.quantile(0.5)->bounds().contains(std::ldexp(-1, -1000)));
}

TEST(Variance, IsOfASample) {
  Variance spread;
  EXPECT_EQ(spread.mean(), std::nullopt);
  spread.add(2);
  EXPECT_EQ(spread.variance(), std::nullopt);
  for (const double value : {4, 4, 4, 5, 5, 7, 9}) spread.add(value);
  EXPECT_DOUBLE_EQ(*spread.mean(), 5);
  EXPECT_DOUBLE_EQ(*spread.variance(), 32.0 / 7);
  spread.scale(1e-100);
  EXPECT_DOUBLE_EQ(*spread.variance(), 32.0 / 7);
}

TEST(Variance, IsAccurateBesideAHugeMean) {
  Variance low;
  Variance high;
  for (const double value : {4, 7}) low.add(1e15 + value);
  for (const double value : {13, 16}) high.add(1e15 + value);
  low.merge(high);
  EXPECT_DOUBLE_EQ(*low.variance(), 30);
}

Dgim all_ones(Dgim::Shape shape, std::uint64_t first, std::uint64_t end, std::uint64_t step = 1) {
  Dgim sketch(shape);
  for (std::uint64_t row = first; row < end; row += step) sketch.add(row);
  return sketch;
}

TEST(Dgim, KeepsTwoBucketsOfASizeForAnErrorOfAHalf) {
  EXPECT_EQ(Dgim::shape_for(100, {0.5}).buckets_per_size, 2);
}

TEST(Dgim, BoundsAreTheLeastAndGreatestShareOfTheEdgeBucket) {
  // The buckets are 0-30, 40-50 and 60.
  const Dgim sketch = all_ones(Dgim::shape_for(100, {0.5}), 0, 70, 10);
  EXPECT_EQ(sketch.since(15), (Estimate{5, 4, 6}));
  EXPECT_EQ(sketch.since(0), Estimate::exactly(7));
  EXPECT_EQ(sketch.since(35), Estimate::exactly(3));
  EXPECT_EQ(sketch.since(45), Estimate::exactly(2));
  EXPECT_EQ(sketch.since(61), Estimate::exactly(0));
}

TEST(Dgim, PositionsDoNotWrap) {
  constexpr std::uint64_t kEnd = (1ULL << 32U) + 300;
  const Dgim sketch = all_ones(Dgim::shape_for(1000, {}), kEnd - 5000, kEnd);
  EXPECT_EQ(sketch.since(kEnd - 777), Estimate::exactly(777));
}

TEST(Dgim, AWindowOfABillionRowsFitsSixteenKiB) {
  EXPECT_LT(sizeof(Dgim) + Dgim::shape_for(1'000'000'000, {}).max_bytes(), 16 * 1024);
}

template <typename Sketch>
void expect_to_drain() {
  Sketch sketch(Sketch::shape_for(500, {}));
  for (std::uint64_t row = 0; row < 1000; ++row) sketch.add(row, 5);
  sketch.expire_before(999);
  EXPECT_EQ(sketch.since(999), Estimate::exactly(5));
  sketch.expire_before(1000);
  EXPECT_TRUE(sketch.empty());
  sketch.add(2000, 3);
  EXPECT_EQ(sketch.since(1501), Estimate::exactly(3));
  EXPECT_THROW(Sketch::shape_for(0, {}), Error);
  EXPECT_THROW(Sketch::shape_for(10, {0}), Error);
}

TEST(BitwiseSum, Drains) { expect_to_drain<BitwiseSum>(); }
TEST(BucketSum, Drains) { expect_to_drain<BucketSum>(); }

TEST(BitwiseSum, TakesAllSixtyFourBits) {
  BitwiseSum sum(BitwiseSum::shape_for(10, {}));
  sum.add(0, 1ULL << 63U);
  sum.add(1, 1ULL << 63U);
  EXPECT_EQ(sum.since(0), Estimate::exactly(0x1p64));
}

TEST(BucketSum, AHugeValueLeavesNoTraceOnceItIsOutside) {
  BucketSum sum(BucketSum::shape_for(5000, {}));
  for (std::uint64_t row = 0; row < 3000; ++row) sum.add(row, row == 999 ? 1e300 : 1);
  EXPECT_EQ(sum.since(1000), Estimate::exactly(2000));
}

TEST(BucketSum, IsUnboundedWhenBothSignsOverflow) {
  BucketSum sum(BucketSum::shape_for(10, {}));
  for (std::uint64_t row = 0; row < 4; ++row) sum.add(row, row < 2 ? kLargest : -kLargest);
  EXPECT_EQ(sum.since(0).bounds(), Interval());
}

}  // namespace
}  // namespace weir::sketch
