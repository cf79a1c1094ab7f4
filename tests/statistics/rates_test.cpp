// Filters and samples: how often they do a thing, against theory.

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <vector>

#include <gtest/gtest.h>

#include "core/base/random.hpp"
#include "core/sketch/key_sample.hpp"
#include "core/sketch/key_set.hpp"
#include "core/sketch/morris.hpp"
#include "core/sketch/reservoir.hpp"

namespace weir::statistics {
namespace {

using namespace sketch;

constexpr std::uint64_t kKeys = 100'000;
constexpr std::array kFilters{SetMethod::Bloom, SetMethod::Blocked, SetMethod::Partitioned};

KeySet filled(SetShape shape) {
  KeySet set(shape);
  for (std::uint64_t key = 0; key < kKeys; ++key) set.add(mix(key));
  return set;
}

/// How often something is true of keys that no set here holds.
double rate_of(auto accepts) {
  constexpr std::uint64_t kProbes = 2'000'000;
  double accepted = 0;
  for (std::uint64_t key = kKeys; key < kKeys + kProbes; ++key) accepted += accepts(mix(key));
  return accepted / kProbes;
}

double fp_rate_of(const KeySet& set) {
  return rate_of([&](std::uint64_t hash) { return set.contains(hash); });
}

TEST(Filter, ErrsAtTheTextbookRate) {
  const std::map<int, double> rates{
      {1, 0.1175}, {2, 0.0489}, {3, 0.0306}, {4, 0.0240}, {6, 0.0216}};
  for (const SetMethod method : {SetMethod::Bloom, SetMethod::Partitioned}) {
    for (const auto& [hashes, rate] : rates) {
      EXPECT_NEAR(fp_rate_of(filled(SetShape::for_bits(method, 8 * kKeys, hashes))), rate,
                  0.03 * rate);
    }
  }
}

TEST(Filter, MeetsTheRateItWasSizedForAndReportsIt) {
  for (const SetMethod method : kFilters) {
    for (const double rate : {0.3, 0.01, 0.001}) {
      const KeySet set = filled(SetShape::for_capacity(method, kKeys, rate));
      const double tolerance = rate * (0.02 + 0.003 / std::sqrt(rate));
      const double measured = fp_rate_of(set);
      EXPECT_NEAR(measured, rate, tolerance);
      EXPECT_NEAR(set.fp_rate(), measured, tolerance);
      EXPECT_NEAR(static_cast<double>(set.size()), kKeys, 0.01 * kKeys);
      EXPECT_FALSE(set.overfilled());
    }
  }
}

TEST(Filter, ReportsItsRateWhenOverfilled) {
  for (const SetMethod method : kFilters) {
    const KeySet set = filled(SetShape::for_capacity(method, kKeys / 4.0, 0.01));
    EXPECT_NEAR(set.fp_rate(), fp_rate_of(set), 0.01);
    EXPECT_TRUE(set.overfilled());
  }
}

TEST(Filter, RatesMultiplyInACascadeWhenSeedsDiffer) {
  for (const SetMethod method : kFilters) {
    const KeySet first = filled(SetShape::for_capacity(method, kKeys, 0.1, 1));
    const KeySet second = filled(SetShape::for_capacity(method, kKeys, 0.1, 2));
    EXPECT_NEAR(rate_of([&](auto hash) { return first.contains(hash) && second.contains(hash); }),
                0.01, 0.0005);
  }
}

TEST(Sample, ReservoirHoldsEveryRecordEquallyOften) {
  constexpr int kDraws = 20'000;
  constexpr std::size_t kRecords = 200;
  for (const std::size_t slots : {1, 10, 150}) {
    std::array<double, kRecords> held{};
    Random random(4);
    for (int trial = 0; trial < kDraws; ++trial) {
      Reservoir reservoir({slots});
      std::vector<std::size_t> sample(slots);
      for (std::size_t record = 0; record < kRecords; ++record) {
        if (const auto slot = reservoir.offer(random)) sample.at(*slot) = record;
      }
      for (const std::size_t record : sample) ++held.at(record);
    }
    const double chance = static_cast<double>(slots) / kRecords;
    for (const double times : held) {
      EXPECT_NEAR(times, kDraws * chance, 4 * std::sqrt(kDraws * chance * (1 - chance)));
    }
  }
}

TEST(Sample, AFractionOfKeysIsThatFraction) {
  const KeyFraction fraction = KeyFraction::of(3, 7);
  EXPECT_NEAR(rate_of([&](std::uint64_t hash) { return fraction.keeps(hash); }), 3.0 / 7, 0.0012);
}

// With s keys that occur once and d twice, that share is d/(s + d), but d/(10s + 19d) in a tenth of
// the records.
TEST(Sample, OfKeysPreservesTheShareThatRepeat) {
  KeySample<std::uint64_t> by_key({.start = KeyFraction::of(1, 10)});
  std::map<std::uint64_t, int> by_record;
  Random random(5);
  for (std::uint64_t record = 0; record < 3 * kKeys; ++record) {
    const std::uint64_t key = record % (2 * kKeys);
    by_key.add(mix(key), key);
    if (random.below(10) == 0) ++by_record[key];
  }
  const auto repeats =
      std::ranges::count_if(by_record, [](auto entry) { return entry.second == 2; });
  EXPECT_NEAR(static_cast<double>(by_key.rows()) / static_cast<double>(by_key.keys()) - 1, 0.5,
              0.012);
  EXPECT_NEAR(static_cast<double>(repeats) / static_cast<double>(by_record.size()), 1.0 / 29,
              0.004);
}

TEST(Counter, MorrisInBaseTwoIsUnbiased) {
  constexpr int kCounters = 40'000;
  Random random(6);
  double mean = 0;
  const Confidence confidence;
  for (int trial = 0; trial < kCounters; ++trial) {
    Morris counter({.growth = 1});
    for (int i = 0; i < 100; ++i) counter.add(random);
    mean += counter.estimate(confidence).value / kCounters;
  }
  EXPECT_NEAR(mean, 100, 1.2);
}

}  // namespace
}  // namespace weir::statistics
