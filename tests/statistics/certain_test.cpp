// Bounds that must never fail, on every stream.

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "core/base/random.hpp"
#include "core/sketch/bucket_sum.hpp"
#include "core/sketch/dd_sketch.hpp"
#include "core/sketch/dgim.hpp"
#include "core/sketch/first_seen.hpp"
#include "core/sketch/itemsets.hpp"
#include "core/sketch/space_saving.hpp"
#include "tests/statistics/streams.hpp"

namespace weir::statistics {
namespace {

using namespace sketch;

class Certain : public testing::TestWithParam<std::size_t> {
 protected:
  static const Stream& stream() { return streams()[GetParam()]; }
};

INSTANTIATE_TEST_SUITE_P(OnEveryStream, Certain, testing::Range<std::size_t>(0, 5));

testing::AssertionResult holds(const Estimate& found, double truth, double half_width) {
  const double slack = 1e-9 * std::abs(truth);
  if (found.low - slack <= truth && truth <= found.high + slack &&
      found.bounds().contains(found.value) && (found.high - found.low) / 2 <= half_width + slack) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << found.value << " in [" << found.low << ", " << found.high
                                     << "] for " << truth << " ± " << half_width;
}

/// After each row, asks for the sum over a random look-back, and now and then the whole window.
template <typename Sketch>
void check_window(const Stream& stream, auto value_of, auto add) {
  constexpr std::uint64_t kWindow = 5000;
  for (const double error : {0.5, 0.1, 0.02}) {
    Sketch sketch(Sketch::shape_for(kWindow, {error}));
    Random random(2);
    std::vector<double> sums{0};
    std::vector<double> magnitudes{0};
    for (const std::uint64_t key : stream.keys) {
      const auto value = value_of(key);
      add(sketch, sums.size() - 1, value);
      sums.push_back(sums.back() + static_cast<double>(value));
      magnitudes.push_back(magnitudes.back() + std::abs(static_cast<double>(value)));

      const std::uint64_t end = sums.size() - 1;
      const std::uint64_t first =
          end - std::min(end, end % 8 == 0 ? kWindow : random.below(kWindow));
      ASSERT_TRUE(holds(sketch.since(first), sums[end] - sums[first],
                        error * (magnitudes[end] - magnitudes[first])));
      ASSERT_LE(sketch.memory(), sketch.shape().max_bytes());
    }
  }
}

constexpr auto kAddValue = [](auto& sketch, std::uint64_t row, auto value) {
  sketch.add(row, value);
};

TEST_P(Certain, Dgim) {
  check_window<Dgim>(
      stream(), [](std::uint64_t key) { return key % 3 == 1; },
      [](Dgim& sketch, std::uint64_t row, bool one) {
        if (one) sketch.add(row);
      });
}

TEST_P(Certain, BitwiseSum) {
  check_window<BitwiseSum>(stream(), [](std::uint64_t key) { return key; }, kAddValue);
}

TEST_P(Certain, BucketSum) {
  const auto either_sign = [](std::uint64_t key) {
    return static_cast<double>(key) * (key % 4 == 0 ? -0.25 : 1);
  };
  check_window<BucketSum>(stream(), either_sign, kAddValue);
}

TEST_P(Certain, Quantiles) {
  for (const double error : {0.3, 0.02, 0.001}) {
    DdSketch sketch(DdSketch::shape_for({error}));
    std::vector<double> values;
    for (const std::uint64_t key : stream().keys) {
      values.push_back((static_cast<double>(key) - 100) / 7);
      sketch.add(values.back());
    }
    std::ranges::sort(values);
    for (int step = 0; step <= 1000; ++step) {
      const double q = step / 1000.0;
      const double truth =
          values[static_cast<std::size_t>(q * static_cast<double>(values.size() - 1))];
      ASSERT_TRUE(holds(*sketch.quantile(q), truth, error * std::abs(truth))) << q;
    }
  }
}

TEST_P(Certain, SpaceSavingAfterMerges) {
  constexpr int kCapacity = 64;
  const auto shape = SpaceSaving::shape_with_capacity(kCapacity);
  for (const std::size_t part_size : {100, 3000, 1'000'000}) {
    SpaceSaving all(shape);
    const std::vector<std::uint64_t>& keys = stream().keys;
    for (std::size_t first = 0; first < keys.size(); first += part_size) {
      SpaceSaving part(shape);
      for (std::size_t i = first; i < std::min(first + part_size, keys.size()); ++i) {
        part.add(mix(keys[i]), 1, std::to_string(keys[i]));
      }
      all.merge(part);
      ASSERT_LE(all.memory(), shape.max_bytes());
    }
    for (const auto& [key, count] : stream().counts) {
      ASSERT_TRUE(holds(all.estimate(mix(key)), count, all.total() / kCapacity / 2));
    }
    for (const auto& item : all.top(kCapacity)) {
      ASSERT_EQ(item.hash, mix(std::stoull(std::string(item.key))));
    }
  }
}

TEST_P(Certain, ItemsetsAfterEvictionsAndAMerge) {
  const Itemsets::Shape shape{.capacity = 300, .max_set_size = 3, .max_work = 25};
  std::vector parts(2, Itemsets(shape));
  std::vector<std::set<char>> baskets;
  Random random(3);
  for (auto key = stream().keys.begin(); key != stream().keys.end();) {
    constexpr std::string_view kNames = "abcdefghijklmnopqrstuvwxyz";
    std::vector<Itemsets::Item> basket;
    baskets.emplace_back();
    for (auto left = 1 + random.below(9); left > 0 && key != stream().keys.end(); --left, ++key) {
      basket.push_back({*key % kNames.size(), kNames.substr(*key % kNames.size(), 1)});
      baskets.back().insert(basket.back().key[0]);
    }
    parts[random.below(2)].add(basket);
  }
  parts[0].merge(parts[1]);

  const auto sets = parts[0].top(shape.capacity);
  EXPECT_FALSE(sets.empty());
  for (const Itemsets::Set& set : sets) {
    const auto truth = std::ranges::count_if(baskets, [&](const std::set<char>& basket) {
      return std::ranges::all_of(set.keys, [&](auto name) { return basket.contains(name[0]); });
    });
    ASSERT_TRUE(holds(set.weight, static_cast<double>(truth), kInfinity));
  }
}

constexpr std::array kMethods{SetMethod::Bloom, SetMethod::Blocked, SetMethod::Partitioned,
                              SetMethod::Exact};

TEST_P(Certain, SetsHaveNoFalseNegativesEvenOverfilled) {
  for (const SetMethod method : kMethods) {
    KeySet set(SetShape::for_capacity(method, 2000, 0.01));
    for (const std::uint64_t key : stream().keys) set.add(mix(key));
    for (const std::uint64_t key : stream().keys) ASSERT_TRUE(set.contains(mix(key)));
  }
}

TEST_P(Certain, ARepeatInTheWindowIsNeverFirstSeen) {
  constexpr std::int64_t kWindow = 1000;
  for (const SetMethod method : kMethods) {
    FirstSeen seen(FirstSeen::shape_for(SetShape::for_capacity(method, kWindow, 0.01), kWindow));
    std::map<std::uint64_t, std::int64_t> sightings;
    std::int64_t row = 0;
    double missed = 0;
    for (const std::uint64_t key : stream().keys) {
      const auto last = sightings.find(key);
      const bool is_new = last == sightings.end() || row - last->second >= kWindow;
      if (seen.add(mix(key), row)) {
        ASSERT_TRUE(is_new);
        sightings[key] = row;
      } else if (is_new) {
        ++missed;
      }
      ++row;
    }
    EXPECT_LE(missed, method == SetMethod::Exact ? 0 : 0.02 * static_cast<double>(row));
    EXPECT_LE(seen.memory(), seen.shape().max_bytes());
    EXPECT_FALSE(seen.overfilled());
  }
}

}  // namespace
}  // namespace weir::statistics
