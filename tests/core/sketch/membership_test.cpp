// Sets, first sightings, samples, itemsets and the matcher.

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/base/error.hpp"
#include "core/sketch/first_seen.hpp"
#include "core/sketch/itemsets.hpp"
#include "core/sketch/key_sample.hpp"
#include "core/sketch/matcher.hpp"
#include "core/sketch/reservoir.hpp"

namespace weir::sketch {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

/// Searches for a hash that has just these bits.
std::uint64_t hash_with_bits(const SetShape& shape, const std::set<std::uint64_t>& wanted) {
  for (std::uint64_t hash = 0;; ++hash) {
    std::set<std::uint64_t> bits;
    shape.all_bits_of(hash,
                      [&](std::uint64_t bit) { return bits.insert(bit).first != bits.end(); });
    if (bits == wanted) return hash;
  }
}

TEST(KeySet, ElevenBitsAndThreeKeys) {
  const SetShape shape = SetShape::for_bits(SetMethod::Bloom, 11, 2);
  KeySet set(shape);
  EXPECT_TRUE(set.add(hash_with_bits(shape, {5, 2})));
  EXPECT_TRUE(set.add(hash_with_bits(shape, {7, 0})));
  EXPECT_TRUE(set.add(hash_with_bits(shape, {9, 7})));
  std::string bits;
  for (std::uint64_t bit = 0; bit < 11; ++bit) {
    bits += set.contains(hash_with_bits(shape, {bit})) ? '1' : '0';
  }
  EXPECT_EQ(bits, "10100101010");
  EXPECT_FALSE(set.contains(hash_with_bits(shape, {3, 5})));
  EXPECT_DOUBLE_EQ(set.fp_rate(), 25.0 / 121);
}

TEST(SetShape, PredictsTheTextbookRates) {
  const std::map<int, double> rates{
      {1, 0.1175}, {2, 0.0489}, {3, 0.0306}, {4, 0.0240}, {6, 0.0216}};
  for (const SetMethod method : {SetMethod::Bloom, SetMethod::Partitioned}) {
    for (const auto& [hashes, rate] : rates) {
      EXPECT_NEAR(SetShape::for_bits(method, 8e9, hashes).expected_fp_rate(1e9), rate, 0.00005);
    }
    EXPECT_NEAR(SetShape::for_bits(method, 2e9, 5).expected_fp_rate(1e9), 0.652, 0.0005);
  }
}

TEST(SetShape, BlockedNeedsALittleMoreRoom) {
  const auto bits_a_key = [](SetMethod method) {
    return static_cast<double>(SetShape::for_capacity(method, 1e6, 0.01).bits) / 1e6;
  };
  EXPECT_NEAR(bits_a_key(SetMethod::Bloom), 9.6, 0.02);
  EXPECT_THAT(bits_a_key(SetMethod::Blocked), testing::AllOf(testing::Gt(9.8), testing::Lt(10.5)));
}

TEST(SetShape, UsesBitsBeyondTwoToTheThirtyTwo) {
  const SetShape shape = SetShape::for_bits(SetMethod::Bloom, 8e9, 64);
  EXPECT_FALSE(shape.all_bits_of(1, [](std::uint64_t bit) { return bit <= UINT32_MAX; }));
}

TEST(SetShape, RefusesAbsurdOptions) {
  for (const double bad : {0.0, -1.0, 2.5, 1e300, double{NAN}}) {
    EXPECT_THROW(SetShape::for_capacity(SetMethod::Bloom, bad, 0.01), Error);
    EXPECT_THROW(SetShape::for_capacity(SetMethod::Bloom, 10, bad), Error);
    EXPECT_THROW(SetShape::for_bits(SetMethod::Bloom, bad, 1), Error);
    EXPECT_THROW(SetShape::for_bits(SetMethod::Bloom, 1000, bad), Error);
  }
  EXPECT_THROW(SetShape::for_bits(SetMethod::Partitioned, 3, 4), Error);
  EXPECT_THROW(SetShape::for_bits(SetMethod::Exact, 1000, 4), Error);
}

TEST(KeySet, AFullFilterAcceptsEverythingAndSaysSo) {
  for (const SetMethod method : {SetMethod::Bloom, SetMethod::Blocked, SetMethod::Partitioned}) {
    KeySet set(SetShape::for_capacity(method, 10, 0.01));
    EXPECT_FALSE(set.contains(1));
    for (std::uint64_t key = 0; key < 10'000; ++key) set.add(mix(key));
    EXPECT_NEAR(set.fp_rate(), 1, 0.001);
    EXPECT_TRUE(set.overfilled());
  }
}

FirstSeen first_seen(SetMethod method, double capacity, std::optional<std::int64_t> window = {}) {
  return FirstSeen(FirstSeen::shape_for(SetShape::for_capacity(method, capacity, 1e-6), window));
}

TEST(FirstSeen, RepeatsDoNotExtendASighting) {
  FirstSeen seen = first_seen(SetMethod::Bloom, 1000, 10);
  std::vector<std::int64_t> firsts;
  for (std::int64_t position = -12; position < 10; ++position) {
    if (seen.add(1, position)) firsts.push_back(position);
  }
  EXPECT_THAT(firsts, ElementsAre(-12, -2, 8));
  EXPECT_FALSE(seen.add(1, -100));
  EXPECT_THROW(first_seen(SetMethod::Bloom, 1000, 0), Error);
}

TEST(FirstSeen, AFilterForgetsWithinAHundredthOfTheWindowAndDrains) {
  constexpr std::int64_t kWindow = 1000;
  FirstSeen seen = first_seen(SetMethod::Bloom, kWindow, kWindow);
  for (std::int64_t row = 0; row < 5 * kWindow; ++row) {
    ASSERT_TRUE(seen.add(mix(row % (kWindow + 10)), row)) << row;
  }
  EXPECT_GT(seen.fp_rate(), 0);
  EXPECT_TRUE(seen.add(mix(1), INT64_MAX));
  EXPECT_LT(seen.memory(), 1000);
}

TEST(FirstSeen, WarnsOncePastItsCapacity) {
  for (const SetMethod method : {SetMethod::Exact, SetMethod::Bloom}) {
    for (FirstSeen seen : {first_seen(method, 100), first_seen(method, 100, 50)}) {
      for (std::uint64_t key = 0; key < 300; ++key) {
        ASSERT_TRUE(key > 100 || !seen.overfilled());
        seen.add(mix(key));
      }
      EXPECT_TRUE(seen.overfilled());
      EXPECT_LE(seen.memory(), seen.shape().max_bytes());
    }
  }
}

TEST(Reservoir, FillsInOrderAndSkipsAsOfferingWould) {
  Reservoir offered(Reservoir::shape_for(3));
  Random random(1);
  for (std::size_t slot = 0; slot < 3; ++slot) EXPECT_EQ(offered.offer(random), slot);
  while (offered.gap() < 5) offered.offer(random);

  Reservoir skipped = offered;
  for (std::uint64_t left = skipped.skip(UINT64_MAX); left > 0; --left) {
    EXPECT_EQ(offered.offer(random), std::nullopt);
  }
  EXPECT_EQ(skipped.seen(), offered.seen());
  EXPECT_TRUE(skipped.offer(random));
  EXPECT_THROW(Reservoir::shape_for(0), Error);
}

TEST(KeyFraction, IsAboveNothingAndAtMostAll) {
  EXPECT_EQ(KeyFraction::of(7, 7), KeyFraction());
  EXPECT_EQ(KeyFraction::of(1, 4), KeyFraction::of_share(0.25));
  EXPECT_THROW(KeyFraction::of(0, 7), Error);
  EXPECT_THROW(KeyFraction::of(1, 0), Error);
  for (const double bad : {0.0, 1.01, double{NAN}}) EXPECT_THROW(KeyFraction::of_share(bad), Error);
}

TEST(KeySample, EvictsWholeKeysToStayInBudget) {
  using Sample = KeySample<std::uint64_t>;
  for (Sample sample : {Sample({.max_rows = 90}), Sample({.budget_bytes = 5000})}) {
    for (std::uint64_t row = 0; row < 3000; ++row) sample.add(mix(row % 1000), row % 1000);
    std::map<std::uint64_t, int> rows;
    sample.for_each([&](std::uint64_t key) { ++rows[key]; });
    EXPECT_THAT(rows, testing::Each(testing::Pair(testing::_, 3)));
    EXPECT_NEAR(static_cast<double>(rows.size()), 30, 1);
    EXPECT_NEAR(sample.fraction(), 0.03, 0.015);
  }
}

/// Each character is an item.
void add_basket(Itemsets& sets, std::string_view basket, int times = 1) {
  std::vector<Itemsets::Item> items;
  for (const char& item : basket) items.push_back({static_cast<std::uint64_t>(item), {&item, 1}});
  for (int i = 0; i < times; ++i) sets.add(items);
}

std::map<std::string, Estimate> counted(const Itemsets& sets, std::size_t min_size = 1) {
  std::map<std::string, Estimate> weights;
  for (const Itemsets::Set& set : sets.top(SIZE_MAX, min_size)) {
    std::string name;
    for (const std::string_view key : set.keys) name += key;
    weights[name] = set.weight;
  }
  return weights;
}

TEST(Itemsets, CountsAreExactWhileThereIsRoom) {
  Itemsets sets(Itemsets::shape_for(10, 1));
  add_basket(sets, "cabba", 3);
  add_basket(sets, "abcde");
  EXPECT_EQ(sets.size(), 5 + 10 + 10 + 5);
  EXPECT_EQ(counted(sets).at("abc"), Estimate::exactly(4));
  EXPECT_EQ(counted(sets).at("bcde"), Estimate::exactly(1));
  EXPECT_FALSE(sets.capped());
  add_basket(sets, "abcde");
  EXPECT_TRUE(sets.capped());
}

TEST(Itemsets, WithLittleRoomASetStartsOnceAllItsSubsetsWereCounted) {
  Itemsets sets({.capacity = 12, .max_set_size = 4, .max_work = 100});
  add_basket(sets, "cabba");
  EXPECT_EQ(sets.size(), 3);
  add_basket(sets, "abc");
  EXPECT_EQ(sets.size(), 6);
  add_basket(sets, "abc");
  EXPECT_EQ(counted(sets).at("a"), Estimate::exactly(3));
  EXPECT_EQ(counted(sets).at("ab"), (Estimate{2, 2, 3}));
  EXPECT_EQ(counted(sets, 3), (std::map<std::string, Estimate>{{"abc", {1, 1, 3}}}));
  EXPECT_FALSE(sets.capped());
}

TEST(Itemsets, ALargeBasketShedsItsLargestSetsOnly) {
  Itemsets sets(Itemsets::shape_for(10, 2));
  add_basket(sets, "abcdefghijklmnopqrst", 10);
  EXPECT_TRUE(sets.capped());
  EXPECT_EQ(sets.size(), 20 + 190 + 1140);
  EXPECT_EQ(counted(sets).at("at"), (Estimate{9, 9, 10}));
}

TEST(Itemsets, DecayForgets) {
  Itemsets sets(Itemsets::shape_for(10, 1));
  add_basket(sets, "ab", 4);
  sets.scale(0.0625);
  add_basket(sets, "b");
  sets.drop_below(0.5);
  EXPECT_EQ(counted(sets), (std::map<std::string, Estimate>{{"b", Estimate::exactly(1.25)}}));
  EXPECT_THROW(Itemsets::shape_for(10, Itemsets::kMaxSetSize + 1), Error);
}

std::vector<std::string> matches(const Matcher& matcher, std::string_view text) {
  Matcher::Scratch scratch;
  const auto ids = matcher.match(text, scratch);
  return {ids.begin(), ids.end()};
}

TEST(Matcher, WantsEveryWordAndListsAnIdOnce) {
  Matcher matcher;
  EXPECT_THAT(matches(matcher, "rain"), IsEmpty());
  matcher.add("storm", "heavy rain rain");
  matcher.add("wet", "rain");
  matcher.add("storm", "thunder");
  EXPECT_THAT(matches(matcher, "Rain, HEAVY rain; thunder!"), ElementsAre("storm", "wet"));
  EXPECT_THAT(matches(matcher, "heavy rainfall"), IsEmpty());
  EXPECT_FALSE(Matcher::accepts(" ?! "));
  EXPECT_FALSE(matcher.add("none", "—"));
  EXPECT_EQ(matcher.size(), 3);
}

TEST(Matcher, IgnoresCaseAndPunctuationBeyondAscii) {
  Matcher matcher;
  matcher.add("a", "école łódź οδός москва 東京");
  EXPECT_THAT(matches(matcher, "«ÉCOLE»—ŁÓDŹ…ΟΔΌΣ🙂МОСКВА、東京。"), ElementsAre("a"));
  EXPECT_THAT(matches(matcher, "ecole łódź οδός москва 東京"), IsEmpty());
  EXPECT_THAT(matches(matcher, "\xff\x80\xe2\x82 \xf0"), IsEmpty());
}

TEST(Matcher, AgreesWithTryingEverySubscription) {
  Random random(1);
  const auto some_words = [&](std::uint64_t most) {
    std::set<std::string> words;
    for (auto left = 1 + random.below(most); left > 0; --left) {
      words.insert(std::to_string(random.below(1 + random.below(40))) + " ");
    }
    return words;
  };
  const auto text_of = [](const std::set<std::string>& words) {
    return std::accumulate(words.begin(), words.end(), std::string());
  };
  Matcher matcher;
  Matcher::Scratch scratch;
  std::vector<std::set<std::string>> subscriptions;
  while (subscriptions.size() < 300) {
    subscriptions.push_back(some_words(4));
    matcher.add(std::to_string(matcher.size()), text_of(subscriptions.back()));
    const auto message = some_words(20);
    std::vector<std::string> expected;
    for (std::size_t id = 0; id < subscriptions.size(); ++id) {
      if (std::ranges::includes(message, subscriptions[id])) expected.push_back(std::to_string(id));
    }
    ASSERT_TRUE(std::ranges::equal(matcher.match(text_of(message), scratch), expected));
  }
}

}  // namespace
}  // namespace weir::sketch
