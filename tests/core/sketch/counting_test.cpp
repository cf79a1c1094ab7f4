// Distinct counts, moments, frequencies and heavy keys.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/base/error.hpp"
#include "core/sketch/ams_moment.hpp"
#include "core/sketch/count_min.hpp"
#include "core/sketch/distinct.hpp"
#include "core/sketch/fast_agms.hpp"
#include "core/sketch/morris.hpp"
#include "core/sketch/singletons.hpp"
#include "core/sketch/space_saving.hpp"

namespace weir::sketch {
namespace {

using testing::ElementsAre;

constexpr std::string_view kLetters = "abcbdacdabdcaab";

template <typename Sketch>
Sketch with_keys(typename Sketch::Shape shape, std::uint64_t keys) {
  Sketch sketch(shape);
  for (std::uint64_t key = 0; key < keys; ++key) sketch.add(mix(key));
  return sketch;
}

TEST(Accuracy, SolvesForZ) {
  EXPECT_NEAR(Confidence(0.5).z(), 0.67449, 1e-5);
  EXPECT_NEAR(Confidence(0.95).z(), 1.95996, 1e-5);
  EXPECT_NEAR(Confidence(0.999999).z(), 4.89164, 1e-5);
}

TEST(Accuracy, NamesTheOptionThatIsOutOfRange) {
  EXPECT_THAT([] { Hll::shape_for({.error = 2}); },
              testing::ThrowsMessage<Error>("error must be between 0.001 and 0.9, not 2"));
}

TEST(Accuracy, EveryMethodRefusesAnAbsurdOne) {
  const std::vector<Accuracy> absurd{{0},         {-0.1},   {1},         {1e-9},    {NAN},
                                     {kInfinity}, {0.1, 1}, {0.1, 0.49}, {0.1, NAN}};
  for (const Accuracy accuracy : absurd) {
    EXPECT_THROW(Hll::shape_for(accuracy), Error);
    EXPECT_THROW(Pcsa::shape_for(accuracy), Error);
    EXPECT_THROW(FmDistinct::shape_for(accuracy), Error);
    EXPECT_THROW(AmsDistinct::shape_for(accuracy), Error);
    EXPECT_THROW(FastAgms::shape_for(accuracy), Error);
    EXPECT_THROW(AmsMoment::shape_for(3, accuracy), Error);
    EXPECT_THROW(Morris::shape_for(accuracy), Error);
    EXPECT_THROW(Singletons::shape_for(accuracy), Error);
    EXPECT_THROW(CountMin::shape_for(accuracy.error, accuracy.confidence), Error);
  }
  EXPECT_THROW(AmsMoment::shape_for(AmsMoment::kMaxOrder + 1, {}), Error);
  EXPECT_THROW(SpaceSaving::shape_for(0), Error);
  EXPECT_THROW(SpaceSaving::shape_for(SpaceSaving::kMaxK + 1), Error);
}

template <typename Sketch>
class DistinctMethod : public testing::Test {};
using DistinctMethods = testing::Types<Hll, Pcsa, FmDistinct, AmsDistinct>;
TYPED_TEST_SUITE(DistinctMethod, DistinctMethods, );

TYPED_TEST(DistinctMethod, IsExactUpToItsLimitAndNoFurther) {
  TypeParam sketch(TypeParam::shape_for({}));
  for (std::uint64_t keys = 0; keys < TypeParam::kDefaultExactLimit; ++keys) {
    ASSERT_EQ(sketch.estimate(Confidence()), Estimate::exactly(static_cast<double>(keys)));
    sketch.add(mix(keys));
    sketch.add(mix(keys / 2));
  }
  EXPECT_TRUE(sketch.is_exact());
  sketch.add(mix(1000));
  EXPECT_FALSE(sketch.estimate(Confidence()).is_exact());
  EXPECT_EQ(sketch.memory(), sketch.register_bytes());
}

TYPED_TEST(DistinctMethod, HasFiniteBoundsAtTheExtremesOfAccuracy) {
  for (const double error : {0.01, Accuracy::kMostError}) {
    const auto sketch =
        with_keys<TypeParam>(TypeParam::shape_for({error, Confidence::kLeast}), 5000);
    const Estimate found = sketch.estimate(Confidence(Confidence::kMost));
    EXPECT_TRUE(found.bounds().contains(5000));
    EXPECT_LT(found.high, kInfinity);
  }
}

TEST(Distinct, FewKeysTakeLittleMemory) {
  EXPECT_EQ(with_keys<Hll>(Hll::shape_for({}), 1).memory(), 8);
  EXPECT_EQ(with_keys<Hll>(Hll::shape_for({}), 16).memory(), 128);
}

TEST(Distinct, StaysExactUntilToldToApproximate) {
  auto sketch = with_keys<Hll>(Hll::shape_for({}, 0, Hll::kMaxExactLimit), 50'000);
  EXPECT_EQ(sketch.estimate(Confidence()), Estimate::exactly(50'000));
  sketch.approximate();
  EXPECT_EQ(sketch.estimate(Confidence()),
            with_keys<Hll>(Hll::shape_for({}), 50'000).estimate(Confidence()));
}

double two_to_most_zeros(const std::vector<std::uint32_t>& hashes) {
  int most = 0;
  for (const std::uint32_t hash : hashes) most = std::max(most, std::countr_zero(hash));
  return FlajoletMartin::uncorrected(std::array{static_cast<std::uint8_t>(most)}, 1);
}

TEST(FlajoletMartin, EstimatesByTheMostTrailingZeros) {
  EXPECT_EQ(two_to_most_zeros({2, 8, 10, 8}), 8);
  const auto hashed = [](std::uint32_t a, std::uint32_t b) {
    std::vector<std::uint32_t> keys{3, 1, 4, 1, 5, 9, 2, 6, 5};
    for (std::uint32_t& key : keys) key = (a * key + b) % 32;
    return keys;
  };
  EXPECT_EQ(two_to_most_zeros(hashed(2, 1)), 1);
  EXPECT_EQ(two_to_most_zeros(hashed(3, 7)), 16);
  EXPECT_EQ(two_to_most_zeros(hashed(4, 0)), 16);
}

TEST(FlajoletMartin, TakesTheMedianOfGroupMeans) {
  const std::vector<std::uint8_t> zeros{1, 1, 2, 2, 3, 1, 1, 1, 1, 3, 3, 1};
  EXPECT_EQ(FlajoletMartin::uncorrected(zeros, 4), 3.5);
}

TEST(Moment, SurpriseNumbers) {
  const auto surprise = [](double first, double others) {
    FastAgms sketch(FastAgms::shape_for({}));
    for (std::uint64_t key = 0; key < 11; ++key) sketch.add(mix(key), key == 0 ? first : others);
    return sketch.estimate(Confidence());
  };
  EXPECT_EQ(surprise(10, 9), Estimate::exactly(910));
  EXPECT_EQ(surprise(90, 1), Estimate::exactly(8110));
}

TEST(Moment, ScalesWithTheSquareOfTheWeights) {
  for (const std::uint64_t keys : {10, 10'000}) {
    auto sketch = with_keys<FastAgms>(FastAgms::shape_for({}), keys);
    const double before = sketch.estimate(Confidence()).value;
    sketch.scale(0.5);
    EXPECT_EQ(sketch.estimate(Confidence()).value, before / 4);
  }
}

TEST(AmsMoment, IsExactOnAShortStream) {
  const auto moment = [](int order) {
    AmsMoment sketch(AmsMoment::shape_for(order, {}));
    Random random(1);
    for (const char letter : kLetters) sketch.add(mix(letter), random);
    return sketch.estimate(Confidence());
  };
  EXPECT_EQ(moment(2), Estimate::exactly(59));
  EXPECT_EQ(moment(3), Estimate::exactly(243));
}

TEST(AmsMoment, AVariableCountsItsKeyFromItsPositionOn) {
  const auto at = [](std::size_t position, std::uint32_t order) {
    const std::string_view rest = kLetters.substr(position - 1);
    return AmsMoment::variable_estimate(std::ranges::count(rest, rest[0]), kLetters.size(), order);
  };
  EXPECT_THAT((std::array{at(3, 2), at(8, 2), at(13, 2)}), ElementsAre(75, 45, 45));
  double sum = 0;
  for (std::size_t position = 1; position <= kLetters.size(); ++position) sum += at(position, 3);
  EXPECT_EQ(sum, 243.0 * kLetters.size());
}

TEST(AmsMoment, TheHighestOrderDoesNotOverflow) {
  AmsMoment sketch(AmsMoment::shape_for(AmsMoment::kMaxOrder, {0.5}));
  Random random(1);
  for (int i = 0; i < 50'000; ++i) sketch.add(1, random);
  const Estimate found = sketch.estimate(Confidence(0.999));
  EXPECT_TRUE(found.bounds().contains(std::pow(50'000.0, AmsMoment::kMaxOrder)));
  EXPECT_LT(found.high, 2 * found.low);
}

TEST(Morris, CountsTheFirstRecordAndNothingBefore) {
  Morris counter({.growth = 1});
  EXPECT_EQ(counter.estimate(Confidence()), Estimate::exactly(0));
  Random random(1);
  counter.add(random);
  EXPECT_EQ(counter.estimate(Confidence()).value, 1);
  EXPECT_FALSE(counter.estimate(Confidence()).is_exact());
  EXPECT_THROW(counter.merge(Morris({.growth = 0.5}), random), Error);
}

TEST(CountMin, IsSizedByEpsilonAndConfidence) {
  const auto shape = CountMin::shape_for(CountMin::kDefaultEpsilon, 0.999);
  EXPECT_EQ(shape.width, 27'183);
  EXPECT_EQ(shape.rows, 7);
}

TEST(CountMin, IsExactWhileKeysAreFewAndIgnoresBadWeights) {
  CountMin sketch(CountMin::shape_for(0.01, 0.95));
  for (const double weight : {2.5, 0.0, -1.0, double{NAN}, kInfinity}) sketch.add(1, weight);
  EXPECT_EQ(sketch.estimate(1, Confidence()), Estimate::exactly(2.5));
  EXPECT_EQ(sketch.estimate_mean_min(2, Confidence()), Estimate::exactly(0));
}

TEST(CountMin, MeanMinIsNearerForARareKey) {
  const auto sketch = with_keys<CountMin>(CountMin::shape_for(0.01, 0.95), 50'000);
  EXPECT_GT(sketch.estimate(mix(5), Confidence()).value, 100);
  EXPECT_LT(sketch.estimate_mean_min(mix(5), Confidence()).value, 30);
}

TEST(Singletons, IsExactUpToItsSize) {
  auto sketch = with_keys<Singletons>({.keys = 100}, 100);
  for (std::uint64_t key = 0; key < 90; ++key) sketch.add(mix(key % 30));
  EXPECT_EQ(sketch.estimate(Confidence()), Estimate::exactly(70));
  sketch.add(mix(100));
  EXPECT_FALSE(sketch.estimate(Confidence()).is_exact());
}

TEST(Singletons, AllowsForSomeWhenItSawNone) {
  auto sketch = with_keys<Singletons>({.keys = 100}, 10'000);
  for (std::uint64_t key = 0; key < 10'000; ++key) sketch.add(mix(key));
  const Estimate found = sketch.estimate(Confidence());
  EXPECT_EQ(found.value, 0);
  EXPECT_EQ(found.low, 0);
  EXPECT_GT(found.high, 300);
}

SpaceSaving letters() {
  SpaceSaving sketch(SpaceSaving::shape_for(3));
  for (const char letter : kLetters) sketch.add(mix(letter), 1, std::string(1, letter));
  return sketch;
}

std::string top_of(const SpaceSaving& sketch) {
  std::string keys;
  for (const auto& item : sketch.top(3)) keys += item.key;
  return keys;
}

TEST(SpaceSaving, ListsTheHeaviestFirstAndTiesByKey) {
  EXPECT_EQ(top_of(letters()), "abc");
  EXPECT_EQ(letters().top(9).size(), 4);
  EXPECT_EQ(letters().estimate(mix('a')), Estimate::exactly(5));
  EXPECT_EQ(letters().estimate(mix('z')), Estimate::exactly(0));
}

TEST(SpaceSaving, HasRoomForTwentyTimesK) {
  EXPECT_EQ(SpaceSaving::shape_for(5).capacity, 1024);
  EXPECT_EQ(SpaceSaving::shape_for(100).capacity, 2000);
}

TEST(SpaceSaving, StillListsKeysWhenAllWeighTheSame) {
  SpaceSaving sketch(SpaceSaving::shape_with_capacity(3));
  for (std::uint64_t key = 0; key < 50; ++key) {
    sketch.add(mix(key), 1, "k");
    ASSERT_EQ(sketch.top(3).size(), std::min<std::size_t>(key + 1, 3));
  }
}

TEST(SpaceSaving, AKeyThatComesBackMayHaveMissedWhatWasDropped) {
  SpaceSaving sketch = letters();
  sketch.scale(0.5);
  sketch.drop_below(2);
  EXPECT_EQ(top_of(sketch), "ab");
  sketch.add(mix('c'), 1, "c");
  EXPECT_EQ(sketch.estimate(mix('c')), (Estimate{1, 1, 2.5}));
}

TEST(SpaceSaving, ShedsOnlyLightKeysBeyondThoseToKeep) {
  SpaceSaving sketch = letters();
  sketch.shed(1, 3);
  EXPECT_EQ(top_of(sketch), "ab");
  sketch.shed(1, 100);
  EXPECT_EQ(top_of(sketch), "a");
  EXPECT_EQ(sketch.unseen_limit(), 4);
  sketch.shed(0, 100);
  EXPECT_EQ(sketch.memory(), 0);
  sketch.add(mix('a'), 1, "a");
  EXPECT_EQ(sketch.estimate(mix('a')), (Estimate{1, 1, 6}));
}

}  // namespace
}  // namespace weir::sketch
