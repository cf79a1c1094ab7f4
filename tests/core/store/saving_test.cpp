#include <memory>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "core/base/error.hpp"
#include "core/base/random.hpp"
#include "tests/core/store/fixture.hpp"

namespace weir::test {
namespace {

StoreSettings everything_kept(std::size_t recent_bytes = kMiB) {
  StoreSettings settings = summaries_only(7, "user");
  settings.recent_bytes = recent_bytes;
  return settings;
}

std::string saved(const WorkingStore& store) {
  std::string bytes;
  ByteWriter out(bytes);
  store.save(out)(out);
  return bytes;
}

std::unique_ptr<WorkingStore> restored(std::string_view bytes, const StoreSettings& settings,
                                       std::size_t limit_bytes = SIZE_MAX) {
  auto store = std::make_unique<WorkingStore>(settings);
  store->limit(limit_bytes);
  ByteReader in(bytes);
  store->load(in);
  ByteReader::require(in.at_end());
  return store;
}

/// The hits in consecutive parts, a few of them late.
std::vector<Records> parts_of(std::vector<Hit> hits, std::size_t parts) {
  for (std::size_t i = 0; i < hits.size(); i += 97) hits[i].time -= 3 * kMinute;
  std::vector<Records> all;
  const auto each = static_cast<std::ptrdiff_t>(hits.size() / parts);
  for (auto first = hits.begin(); all.size() < parts; first += each) {
    all.push_back(records_of({first, first + each}));
  }
  return all;
}

/// What every source answers, or why it does not.
std::vector<std::string> all_answers(WorkingStore& store, Instant now) {
  std::vector<std::string> answers = lines(store.describe(now)().rows);
  const auto note = [&](const Batch& rows, std::int64_t = 0) {
    std::ranges::copy(lines(rows), std::back_inserter(answers));
    return true;
  };
  for (const char* select : {
           "SELECT count(*), sum(bytes), count(DISTINCT user), top_k(page, 5) FROM s",
           "SELECT quantile(seconds, 0.9), variance(bytes), max(page) FROM s LAST 2 MINUTES",
           "SELECT count(*), avg(bytes) FROM s WHERE seconds > 0.1 GROUP BY status",
           "SELECT count(DISTINCT user) FROM s WHERE status = 404",
       }) {
    const Offer made = offer(store, select, now);
    answers.push_back(made.reason);
    if (made.finish) note(finish(made).rows);
  }
  store.recent().scan({.fields = {"page", "bytes"}}, {}, {}, note);
  return answers;
}

class SavedStore : public testing::TestWithParam<Position> {};

TEST_P(SavedStore, AnswersTheSameAndGoesOnIdentically) {
  WorkingStore original(everything_kept());
  std::unique_ptr<WorkingStore> copy = restored(saved(original), everything_kept());
  for (Records& part : parts_of(make_hits(45'000, GetParam(), GetParam()), 4)) {
    part.feed(original);
    part.feed(*copy);
    copy = restored(saved(*copy), everything_kept());
    ASSERT_TRUE(all_answers(*copy, part.now()) == all_answers(original, part.now()));
    ASSERT_TRUE(saved(*copy) == saved(original));
  }
}

INSTANTIATE_TEST_SUITE_P(MillisecondsApart, SavedStore, testing::Values(0, 1, 40));

TEST(Saving, WritesTheStoreAsItStoodAndAccountsForWhatThatHolds) {
  WorkingStore store(everything_kept(128 * kKiB));
  std::vector<Records> parts = parts_of(make_hits(20'000, 5), 2);
  parts[0].feed(store);
  const std::string expected = saved(store);

  std::string bytes;
  ByteWriter out(bytes);
  const Saver rest = store.save(out);
  EXPECT_LT(bytes.size(), kKiB);
  parts[1].feed(store);
  EXPECT_GT(store.pinned_memory(), 64 * kKiB);
  rest(out);
  EXPECT_EQ(store.pinned_memory(), 0);
  EXPECT_TRUE(bytes == expected);
}

TEST(Saving, ASmallerLimitKeepsTheTotalsAndTheNewestRecords) {
  WorkingStore store(everything_kept());
  Records records = records_of(make_hits(30'000, 20));
  records.feed(store);
  const std::string bytes = saved(store);
  for (const std::size_t limit_bytes : {2 * kMiB, 256 * kKiB, 16 * kKiB}) {
    const auto small = restored(bytes, everything_kept(), limit_bytes);
    EXPECT_LE(small->memory(), limit_bytes);
    EXPECT_EQ(cell(finish(offer(*small, "SELECT count(*) FROM s", records.now())), 0).value,
              30'000);
    EXPECT_EQ(small->recent().end_row, 30'000);
  }
}

TEST(Saving, DamagedBytesAreRefusedOrHarmless) {
  WorkingStore store(everything_kept());
  Records records = records_of(make_hits(12, 4 * kSecond));
  records.feed(store);
  const std::string sound = saved(store);
  Random random(1);
  int refused = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    std::string bytes = sound;
    const std::size_t at = random.below(bytes.size());
    EXPECT_THROW(restored(bytes.substr(0, at), everything_kept()), Error);
    bytes[at] = static_cast<char>(random.next());
    try {
      const auto damaged = restored(bytes, everything_kept());
      all_answers(*damaged, records.now());
      records.feed(*damaged);
    } catch (const Error&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 300);
}

TEST(NewSettings, WhatIsTurnedOnAnswersOnlyForLaterRecords) {
  for (const bool had_profile : {false, true}) {
    StoreSettings before = summaries_only(7);
    before.profile = had_profile;
    WorkingStore first(before);
    const std::vector<Hit> hits = make_hits(2000, kSecond);
    records_of({hits.begin(), hits.begin() + 1000}).feed(first);
    first.configure(everything_kept());
    Records later = records_of({hits.begin() + 1000, hits.end()});
    later.feed(first);

    const auto store = restored(saved(first), everything_kept());
    const auto answers = [&](const std::string& select) {
      return offer(*store, select, later.now()).finish != nullptr;
    };
    EXPECT_EQ(answers("SELECT sum(bytes) FROM s"), had_profile);
    EXPECT_EQ(answers("SELECT sum(bytes) FROM s LAST 20 MINUTES"), had_profile);
    EXPECT_TRUE(answers("SELECT sum(bytes) FROM s LAST 10 MINUTES"));
    EXPECT_FALSE(answers("SELECT count(DISTINCT user) FROM s LAST 20 MINUTES WHERE status = 404"));
    EXPECT_TRUE(answers("SELECT count(DISTINCT user) FROM s LAST 10 MINUTES WHERE status = 404"));
    EXPECT_EQ(store->describe(later.now())().warnings.empty(), had_profile);
    EXPECT_EQ(store->recent().first_row, 1000);
  }
}

TEST(NewSettings, WhatIsTurnedOffIsFreed) {
  WorkingStore store(everything_kept());
  records_of(make_hits(5000, 10)).feed(store);
  store.configure({});
  EXPECT_LT(store.memory(), 2 * kKiB);
  EXPECT_EQ(store.recent().first_row, 5000);
}

TEST(Recent, KeepsTextThatStandsInItsLineOnlyOnce) {
  const std::string line = "a=" + std::string(100, 'a') + " b=" + std::string(2000, 'b');
  const std::string_view text = line;
  Batch batch{.size = 100};
  for (const auto& [name, value] : {std::pair{"_time", Value::time(instant_at(kStart))},
                                    {"_raw", Value::text(text)},
                                    {"a", Value::text(text.substr(2, 100))},
                                    {"b", Value::text(text.substr(105))},
                                    {"c", Value::text("elsewhere")}}) {
    batch.columns.push_back({name, std::vector(batch.size, value)});
  }
  const StoreSettings settings{.recent_bytes = 64 * kMiB};
  WorkingStore store(settings);
  sql::Frame frame(batch, {.now = instant_at(kStart)});
  store.add(frame);

  const std::string bytes = saved(store);
  EXPECT_LT(bytes.size(), batch.size * (line.size() + 40));
  std::vector<std::string> read;
  restored(bytes, settings)
      ->recent()
      .scan({.everything = true}, {}, {}, [&](const Batch& rows, std::int64_t) {
        read = lines(rows);
        return true;
      });
  EXPECT_TRUE(read == lines(batch));
}

}  // namespace
}  // namespace weir::test
