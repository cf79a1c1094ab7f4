#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "core/base/random.hpp"
#include "tests/core/store/fixture.hpp"

namespace weir::test {
namespace {

using Numbers = std::vector<double>;

double sum_of(const Numbers& numbers) { return std::reduce(numbers.begin(), numbers.end()); }
double count_of(const Numbers& numbers) { return static_cast<double>(numbers.size()); }
double mean_of(const Numbers& numbers) { return sum_of(numbers) / count_of(numbers); }
double median_of(const Numbers& numbers) { return quantile_of(numbers, 0.5); }
double p99_of(const Numbers& numbers) { return quantile_of(numbers, 0.99); }
double distinct_of(const Numbers& numbers) {
  return static_cast<double>(std::set(numbers.begin(), numbers.end()).size());
}

double bytes_of(const Hit& hit) { return static_cast<double>(hit.bytes); }
double user_of(const Hit& hit) { return static_cast<double>(hit.user); }
double seconds_of(const Hit& hit) { return hit.seconds; }

/// A question, its exact answer, and how its estimates have fared.
struct Trial {
  std::string call;
  /// Zero for all.
  std::int64_t status;
  double (*number)(const Hit&);
  double (*exactly)(const Numbers&);
  /// The most that the half-width of the bounds may be on average, as a share of the truth.
  double width = kInfinity;
  std::string window{};

  std::optional<double> truth{};
  int misses = 0;
  double total_width = 0;
  double total_value = 0;

  std::string select() const {
    return fmt::format("SELECT {} FROM s {} {}", call, window,
                       status == 0 ? "" : fmt::format("WHERE status = {}", status));
  }
  void judge(const Answer& answer, const std::vector<Hit>& hits) {
    if (!truth) {
      Numbers numbers;
      for (const Hit& hit : covered_by(answer, hits)) {
        if (status == 0 || hit.status == status) numbers.push_back(number(hit));
      }
      truth = exactly(numbers);
    }
    const Estimate found = cell(answer, 0);
    ASSERT_FALSE(found.is_exact()) << select();
    ASSERT_FALSE(found.value < found.low || found.value > found.high) << select();
    misses += found.bounds().contains(*truth) ? 0 : 1;
    total_width += (found.high - found.low) / 2;
    total_value += found.value;
  }
};

/// Feeds the same records to stores with different seeds, and holds their 90% bounds to the truth.
void run(std::vector<Trial> trials, const std::vector<Hit>& hits) {
  constexpr int kSeeds = 100;
  // Bounds that hold 90 times in 100 miss more often than this once in 500 runs.
  constexpr int kMostMisses = 19;
  Records records = records_of(hits);
  for (int seed = 0; seed < kSeeds; ++seed) {
    WorkingStore store(summaries_only(seed, "user"));
    records.feed(store);
    for (Trial& trial : trials) {
      trial.judge(finish(offer(store, trial.select(), records.now(), 0.9)), hits);
    }
  }
  for (const Trial& trial : trials) {
    SCOPED_TRACE(trial.select());
    const double width = trial.total_width / kSeeds / std::abs(*trial.truth);
    testing::Test::RecordProperty(trial.select(),
                                  fmt::format("{} misses, width {:.3}", trial.misses, width));
    EXPECT_LE(trial.misses, kMostMisses);
    EXPECT_LE(width, trial.width);
    if (trial.width == kInfinity) continue;
    EXPECT_NEAR(trial.total_value / kSeeds / *trial.truth, 1, width / 3) << "it is biased";
  }
}

TEST(SampleBounds, HoldForCommonAndRareMatchesInPanesOfUnequalRates) {
  // A burst in one pane, between quiet hours whose samples are nearly whole.
  std::vector<Hit> hits = make_hits(100'000, 0);
  for (Position i = 0; i < 3000; ++i) {
    hits[i].time -= (3000 - i) * 10 * kSecond;
    hits[97'000 + i].time += i * kSecond;
  }
  run(
      {
          {"count(bytes)", 404, bytes_of, count_of, 0.06},
          {"count(bytes)", 500, bytes_of, count_of, 0.7},
          {"sum(bytes)", 404, bytes_of, sum_of, 0.1},
          {"sum(bytes)", 500, bytes_of, sum_of, 1.5},
          {"sum(seconds)", 404, seconds_of, sum_of, 0.1, "LAST 1 HOUR"},
          {"avg(bytes)", 404, bytes_of, mean_of, 0.1},
          {"avg(seconds)", 500, seconds_of, mean_of},
          {"quantile(seconds, 0.5)", 404, seconds_of, median_of, 0.07},
          {"quantile(bytes, 0.99)", 404, bytes_of, p99_of, 0.15},
          {"quantile(seconds, 0.99)", 500, seconds_of, p99_of},
          {"sum(bytes * seconds)", 404, [](const Hit& h) { return bytes_of(h) * h.seconds; },
           sum_of},
          {"sum(user - 70000)", 404, [](const Hit& h) { return user_of(h) - 70'000; }, sum_of},
          {"count(DISTINCT user)", 0, user_of, distinct_of, 0.03},
          {"count(DISTINCT user)", 404, user_of, distinct_of, 0.08},
          {"count(DISTINCT user)", 500, user_of, distinct_of},
      },
      hits);
}

TEST(SampleBounds, HoldForHeavyTailsAndLoneOutliers) {
  std::vector<Hit> hits = make_hits(80'000, 0);
  Random random(7);
  for (Hit& hit : hits) {
    hit.seconds = std::pow(random.unit(), -1 / 1.05) * (random.below(3) == 0 ? -1 : 1);
    hit.page = "/" + std::string(static_cast<std::size_t>(std::pow(random.unit(), -1 / 1.2)), 'x');
  }
  hits[50'000].status = 404;
  hits[50'000].bytes = 1'000'000'000'000;
  const auto length = [](const Hit& hit) { return static_cast<double>(hit.page.size()); };
  run(
      {
          {"sum(bytes)", 404, bytes_of, sum_of, 0.01},
          {"sum(bytes)", 200, bytes_of, sum_of},
          {"avg(bytes)", 404, bytes_of, mean_of, 0.1},
          {"sum(seconds)", 404, seconds_of, sum_of},
          {"avg(seconds)", 200, seconds_of, mean_of},
          {"sum(length(page))", 200, length, sum_of},
          {"avg(length(page))", 404, length, mean_of},
      },
      hits);
}

class Sample : public testing::Test {
 protected:
  Sample() { records_of(hits).feed(store); }

  Answer ask(const std::string& select) {
    return finish(offer(store, select, instant_at(hits.back().time), 0.999));
  }

  std::vector<Hit> hits = make_hits(40'000, 0);
  WorkingStore store{summaries_only()};
};

TEST_F(Sample, NoMatchIsNotAnExactZero) {
  const Answer answer =
      ask("SELECT count(*), sum(bytes), avg(bytes), quantile(bytes, 0.5) FROM s WHERE user + bytes "
          "< 0");
  EXPECT_EQ(answer.source, "sample");
  for (const std::size_t total : {0, 1}) {
    EXPECT_EQ(cell(answer, total).value, 0);
    EXPECT_EQ(cell(answer, total).low, 0);
    EXPECT_GT(cell(answer, total).high, 10);
  }
  for (const std::size_t typical : {2, 3}) {
    EXPECT_TRUE(answer.rows.columns[typical].at(0).is_null());
    EXPECT_EQ(cell(answer, typical).high, std::ranges::max(hits, {}, &Hit::bytes).bytes);
  }
}

TEST_F(Sample, WarnsThatRareGroupsMayBeMissing) {
  EXPECT_TRUE(warns(ask("SELECT avg(bytes) FROM s GROUP BY status"), "sampled"));
  EXPECT_FALSE(warns(ask("SELECT avg(bytes) FROM s WHERE status = 200"), "sampled"));
}

TEST_F(Sample, SharesOneSelectWithTheProfile) {
  const Answer answer = ask("SELECT count(*), sum(bytes) FROM s GROUP BY status");
  EXPECT_EQ(answer.source, "profile");
  EXPECT_EQ(answer.provenance.at(1).source, "");
  EXPECT_EQ(answer.provenance.at(2).source, "sample");
  EXPECT_FALSE(warns(answer, "sampled"));
  ASSERT_EQ(answer.rows.size, 3);
  for (std::size_t row = 0; row < 3; ++row) {
    Numbers bytes;
    for (const Hit& hit : hits) {
      if (hit.status == std::llround(cell(answer, 0, row).value)) bytes.push_back(bytes_of(hit));
    }
    EXPECT_EQ(cell(answer, 1, row), Estimate::exactly(count_of(bytes)));
    EXPECT_TRUE(cell(answer, 2, row).bounds().contains(sum_of(bytes)));
  }
}

TEST(SampleSize, EveryLookBackHasEnoughRowsInBoundedMemory) {
  Records records;
  const std::string padding(200, 'x');
  for (Position i = 0; i < 300'000; ++i) {
    records.add(kStart + 10 * i, {{"i", Value::integer(i)}, {"text", Value::text(padding)}});
  }
  WorkingStore store(summaries_only());
  records.feed(store, [&] { ASSERT_LT(store.memory(), 16 * kMiB); });
  for (int seconds = 10; seconds < 4000; seconds += seconds / 3) {
    const std::string select =
        fmt::format("SELECT count(*) FROM s LAST {} SECONDS WHERE i % 2 = 0", seconds);
    const Answer answer = finish(offer(store, select, records.now(), 0.9999));
    const Position first = std::max<Position>(0, epoch_ms(answer.covered.from) - kStart + 9) / 10;
    const Position truth = (300'000 - first) / 2;
    const Estimate found = cell(answer, 0);
    EXPECT_TRUE(found.bounds().contains(static_cast<double>(truth))) << seconds;
    EXPECT_LE(found.high - found.low, 0.2 * found.value) << seconds;
  }
}

TEST(SampleSize, ASampleOfEverythingIsExactButStillCountsNoDistinctValues) {
  const std::vector<Hit> hits = make_hits(3000, kSecond);
  Records records = records_of(hits);
  WorkingStore store(summaries_only());
  records.feed(store);
  const auto truth = std::ranges::count_if(hits, [](const Hit& h) { return h.bytes > h.user; });
  const Answer answer =
      finish(offer(store, "SELECT count(*) FROM s WHERE bytes > user", records.now()));
  EXPECT_EQ(cell(answer, 0), Estimate::exactly(static_cast<double>(truth)));
  EXPECT_FALSE(
      offer(store, "SELECT count(DISTINCT page) FROM s WHERE bytes > user", records.now()).finish);
}

}  // namespace
}  // namespace weir::test
