// Adding many values at once, against adding them one by one.

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "core/base/random.hpp"
#include "core/sketch/dd_sketch.hpp"
#include "core/sketch/space_saving.hpp"
#include "core/sketch/variance.hpp"

namespace weir::sketch {
namespace {

class ManyAtOnce : public testing::TestWithParam<int> {
 protected:
  /// Heavy-tailed, uniform, or each three times running; which are common changes as it goes.
  std::vector<std::uint64_t> next_hashes() {
    std::vector<std::uint64_t> hashes(random_.below(700));
    for (std::uint64_t& hash : hashes) {
      const std::array<std::uint64_t, 3> keys = {
          static_cast<std::uint64_t>(std::pow(1e5, random_.unit())), random_.below(300),
          drawn_ / 3};
      hash = rehash(keys.at(GetParam() % 3), ++drawn_ / 10'000);
    }
    return hashes;
  }

  Random random_{static_cast<std::uint64_t>(GetParam())};
  std::uint64_t drawn_ = 0;
};

TEST_P(ManyAtOnce, SpaceSavingKeepsItsGuarantee) {
  const auto shape = SpaceSaving::shape_with_capacity(GetParam() < 3 ? 64 : 5);
  SpaceSaving sketch(shape);
  SpaceSaving merged(shape);
  std::map<std::uint64_t, double> truth;
  std::set<std::uint64_t> met;
  const auto check = [&](const SpaceSaving& checked) {
    for (const auto& [hash, count] : truth) {
      const Estimate estimate = checked.estimate(hash);
      ASSERT_TRUE(estimate.low <= count && count <= estimate.high);
      ASSERT_LE(estimate.high - estimate.low, checked.total() / shape.capacity);
    }
  };
  for (int round = 0; round < 80; ++round) {
    const std::vector<std::uint64_t> hashes = next_hashes();
    for (const std::uint64_t hash : hashes) ++truth[hash];
    const auto add_to = [&](SpaceSaving& into) {
      into.add_each(
          hashes, [&](std::size_t i) { met.insert(hashes[i]); }, [](std::size_t) { return "key"; });
    };
    add_to(sketch);
    SpaceSaving part(shape);
    add_to(round % 2 == 0 ? part : merged);
    merged.merge(part);
    check(sketch);
    check(merged);
    ASSERT_LE(sketch.memory(), shape.max_bytes());
  }
  EXPECT_EQ(sketch.total(), static_cast<double>(drawn_));
  EXPECT_EQ(met.size(), truth.size());
}

TEST_P(ManyAtOnce, QuantilesAndVarianceAreTheSame) {
  const auto shape = DdSketch::shape_for({});
  std::array sketches{DdSketch(shape), DdSketch(shape)};
  std::array<Variance, 2> variances;
  for (int round = 0; round < 40; ++round) {
    std::vector<double> values;
    for (const std::uint64_t hash : next_hashes()) {
      values.push_back(std::pow(-1.01, static_cast<double>(hash % 2000)) + 1e9 * (GetParam() % 2));
      variances[0].add(values.back());
    }
    variances[1].add_each(values);
    values.insert(values.begin(), {std::nan(""), kInfinity, 0, -0.0});
    for (const double value : values) sketches[0].add(value);
    sketches[1].add_each(values);
    ASSERT_TRUE(std::ranges::equal(sketches[0].buckets(), sketches[1].buckets()));
  }
  EXPECT_EQ(sketches[0].count(), sketches[1].count());
  EXPECT_EQ(sketches[0].not_finite(), sketches[1].not_finite());
  EXPECT_NEAR(*variances[0].variance() / *variances[1].variance(), 1, 1e-10);
}

INSTANTIATE_TEST_SUITE_P(Streams, ManyAtOnce, testing::Range(0, 6));

}  // namespace
}  // namespace weir::sketch
