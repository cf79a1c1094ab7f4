#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "core/base/error.hpp"
#include "core/base/random.hpp"
#include "tests/core/store/fixture.hpp"

namespace weir::test {
namespace {

using testing::ElementsAre;
using testing::ElementsAreArray;
using testing::HasSubstr;

/// Thirty hours of traffic, of which every test reads the same store.
class Profile : public testing::Test {
 protected:
  struct Fed {
    std::vector<Hit> hits = make_hits(108'000, kSecond);
    WorkingStore store{summaries_only()};

    Fed() { records_of(hits).feed(store); }
  };

  static Fed& fed() {
    static Fed once;
    return once;
  }
  static const std::vector<Hit>& hits() { return fed().hits; }
  static Position now() { return hits().back().time; }
  static Offer try_to_ask(const std::string& select) {
    return offer(fed().store, select, instant_at(now()), 0.999);
  }
  static Answer ask(const std::string& select) { return finish(try_to_ask(select)); }
};

Position length_of(const Answer& answer) {
  return (answer.covered.to - answer.covered.from).count();
}

TEST_F(Profile, CoversAnyLookBackClosely) {
  for (Position seconds = 1; seconds < 400'000; seconds += 1 + seconds / 7) {
    const Answer answer = ask(fmt::format("SELECT count(*) FROM s LAST {} SECONDS", seconds));
    const Position asked = seconds * kSecond;
    EXPECT_GE(length_of(answer), asked - asked / 10) << seconds;
    EXPECT_LE(length_of(answer), asked + std::max(asked / 10, 10 * kSecond)) << seconds;
    const Position from = std::max(epoch_ms(answer.covered.from), kStart);
    EXPECT_EQ(cell(answer, 0),
              Estimate::exactly(static_cast<double>(floor_div(now() - from, kSecond) + 1)));
  }
}

TEST_F(Profile, TotalsAreExactAndSketchesAreBounded) {
  for (const char* window : {"", "LAST 2 HOURS", "LAST 1 HOUR ENDING 1 DAY AGO"}) {
    SCOPED_TRACE(window);
    const Answer answer = ask(
        fmt::format("SELECT sum(bytes), avg(seconds), min(page), max(bytes), variance(seconds), "
                    "count(DISTINCT user), quantile(seconds, 0.99) FROM s {}",
                    window));
    const std::vector<Hit> covered = covered_by(answer, hits());
    const auto count = static_cast<double>(covered.size());
    double bytes = 0;
    double mean = 0;
    double squares = 0;
    std::set<std::int64_t> users;
    std::vector<double> seconds;
    for (const Hit& hit : covered) {
      bytes += static_cast<double>(hit.bytes);
      mean += hit.seconds / count;
      squares += hit.seconds * hit.seconds;
      users.insert(hit.user);
      seconds.push_back(hit.seconds);
    }
    EXPECT_EQ(answer.source, "profile");
    EXPECT_EQ(cell(answer, 0), Estimate::exactly(bytes));
    EXPECT_NEAR(cell(answer, 1).value, mean, 1e-12);
    EXPECT_EQ(answer.rows.columns[2].at(0).as_text(),
              std::ranges::min(covered, {}, &Hit::page).page);
    EXPECT_EQ(cell(answer, 3).value, std::ranges::max(covered, {}, &Hit::bytes).bytes);
    EXPECT_NEAR(cell(answer, 4).value, (squares - count * mean * mean) / (count - 1), 1e-12);
    for (const auto& [column, truth] :
         {std::pair{5, static_cast<double>(users.size())}, {6, quantile_of(seconds, 0.99)}}) {
      const Estimate found = cell(answer, column);
      EXPECT_TRUE(found.bounds().contains(truth)) << column;
      EXPECT_LE((found.high - found.low) / 2, 0.05 * truth) << column;
    }
  }
}

TEST_F(Profile, EndingMovesTheSpan) {
  for (Position ago = kMinute; ago < 6 * kHour; ago += 7 * kMinute) {
    const Answer answer = ask(
        fmt::format("SELECT count(*) FROM s LAST 30 MINUTES ENDING {} MINUTES AGO", ago / kMinute));
    EXPECT_LE(std::abs(epoch_ms(answer.covered.to) - (now() - ago)), 10 * kMinute) << ago;
    EXPECT_LE(std::abs(length_of(answer) - 30 * kMinute), 3 * kMinute) << ago;
    const Position last = (epoch_ms(answer.covered.to) - kStart) / kSecond;
    const Position before_first = (epoch_ms(answer.covered.from) - kStart - 1) / kSecond;
    EXPECT_EQ(cell(answer, 0).value, last - before_first) << ago;
  }
}

TEST_F(Profile, TopValuesHaveCertainBounds) {
  std::map<std::string, double, std::less<>> counts;
  for (const Hit& hit : hits()) ++counts[hit.page];
  const Answer answer = ask("SELECT top_k(page, 20) FROM s");
  const std::span<const Value> top = answer.rows.columns[0].at(0).items();
  ASSERT_EQ(top.size(), 20);
  for (const Value entry : top) {
    const double truth = counts.find(entry.items()[1].as_text())->second;
    EXPECT_NEAR(entry.items()[3].as_double(), truth, 0.05 * truth);
    EXPECT_LE(entry.items()[5].as_double(), truth);
    EXPECT_GE(entry.items()[7].as_double(), truth);
  }
  const Answer one = ask("SELECT count(*) FROM s WHERE page = '/p/2'");
  EXPECT_EQ(one.source, "profile");
  EXPECT_TRUE(cell(one, 0).bounds().contains(counts["/p/2"]));
}

TEST_F(Profile, AFieldWithFewValuesIsGroupedAndFilteredExactly) {
  const Answer answer =
      ask("SELECT count(*) FROM s LAST 1 HOUR EVERY 1 MINUTE WHERE status >= 400 GROUP BY status");
  std::map<std::pair<Position, std::int64_t>, int> counts;
  for (const Hit& hit : covered_by(answer, hits())) {
    if (hit.status >= 400) ++counts[{floor_to(hit.time, kMinute), hit.status}];
  }
  std::vector<std::string> expected;
  expected.reserve(counts.size());
  for (const auto& [group, count] : counts) {
    expected.push_back(
        fmt::format(R"("{}" {} {})", format_time(instant_at(group.first)), group.second, count));
  }
  EXPECT_THAT(lines(answer.rows), ElementsAreArray(expected));
  EXPECT_TRUE(answer.rows.columns[2].bounds.empty());
  EXPECT_EQ(answer.provenance.size(), 3);
  EXPECT_THAT(lines(ask("SELECT status FROM s GROUP BY status").rows),
              ElementsAre("200", "404", "500"));
}

TEST_F(Profile, RefusesWhatItCannotAnswerHonestly) {
  for (const auto& [select, reason] : {
           std::pair{"SELECT count(DISTINCT user) FROM s WHERE status = 404", "distinct"},
           {"SELECT count(DISTINCT user, method => 'fm') FROM s", "distinct"},
           {"SELECT quantile(bytes, 0.5, error => 0.001) FROM s", "options"},
           {"SELECT max(bytes) FROM s WHERE status = 404", "cannot estimate"},
           {"SELECT top_k(page, 500) FROM s", "cannot estimate"},
           {"SELECT trending(page, 5) FROM s LAST 1 HOUR", "cannot estimate"},
           {"SELECT count(*) FROM s WHERE _raw LIKE '%x%'", "_raw"},
           {"SELECT count(*) FROM s LAST 100 ROWS", "rows"},
           {"SELECT count(*) FROM s LAST 1 DAY EVERY 1 MINUTE", "steps of 1m"},
           {"SELECT count(*) FROM s LAST 1 MINUTE ENDING 1 DAY AGO", "too wide"},
       }) {
    const Offer refused = try_to_ask(select);
    EXPECT_FALSE(refused.finish) << select;
    EXPECT_THAT(refused.reason, HasSubstr(reason)) << select;
  }
  EXPECT_THROW(try_to_ask("SELECT quantile(bytes, 2) FROM s"), Error);
  WorkingStore without({.recent_bytes = kMiB});
  EXPECT_FALSE(offer(without, "SELECT count(*) FROM s", instant_at(kStart)).finish);
}

TEST(ProfileValues, NullsSpellingsAndLateFieldsCountAsInSql) {
  Records records(2);
  records.add(kStart, {{"other", Value::integer(1)}});
  records.add(kStart, {});
  for (const Value x : {Value::integer(200), Value::real(200), Value::text("200"),
                        Value::text("1.50"), Value::text("word"), Value()}) {
    records.add(kStart + kMinute, {{"x", x}});
  }
  WorkingStore store(summaries_only());
  records.feed(store);
  const auto rows = [&](const std::string& select) {
    return lines(finish(offer(store, select, records.now())).rows);
  };
  EXPECT_THAT(rows("SELECT count(*) FROM s GROUP BY x"),
              ElementsAre(R"("1.50" 1)", R"("word" 1)", "200 3", "null 3"));
  EXPECT_THAT(rows("SELECT count(x), count(DISTINCT x), sum(x), min(x), max(x), quantile(x, 0.3), "
                   "count_if(x IS NULL), moment(x, 2), count_singletons(x) FROM s"),
              ElementsAre(R"(5 3 601.5 "1.50" "word" 1.5 3 11 2)"));
  EXPECT_THAT(rows("SELECT count(*) FROM s WHERE typeof(x) = 'text'"), ElementsAre("3"));
  EXPECT_THAT(rows("SELECT count(*) FROM s WHERE x > '1000'"), ElementsAre("2"));
  EXPECT_THAT(rows("SELECT min(_time), max(_time) FROM s"),
              ElementsAre(R"("2026-09-21T14:13:23.217Z" "2026-09-21T14:14:23.217Z")"));
  EXPECT_THAT(rows("SELECT stddev(x), top_k(x, 1) FROM s"),
              ElementsAre(R"(99.25 [{"value":200,"count":3,"low":3,"high":3}])"));
  EXPECT_THAT(rows("SELECT count(*), count(never), sum(never) FROM s WHERE never IS NULL"),
              ElementsAre("8 0 null"));
  EXPECT_THAT(
      rows("SELECT count(*), sum(other) FROM s LAST 70 SECONDS EVERY 30 SECONDS"),
      ElementsAre(R"("2026-09-21T14:13:00.000Z" 2 1)", R"("2026-09-21T14:13:30.000Z" 0 null)",
                  R"("2026-09-21T14:14:00.000Z" 6 null)"));
}

TEST(ProfileValues, ALongValueIsNeverPassedOffAsWhole) {
  Records records;
  for (const char last : {'a', 'b', 'b'}) {
    records.add(kStart, {{"text", Value::text(std::string(5000, 'x') + last)}});
  }
  WorkingStore store(summaries_only());
  records.feed(store);
  const Answer top =
      finish(offer(store, "SELECT count(DISTINCT text), top_k(text, 1) FROM s", records.now()));
  EXPECT_EQ(cell(top, 0).value, 2);
  EXPECT_TRUE(warns(top, "capped"));
  const Answer groups = finish(offer(store, "SELECT count(*) FROM s GROUP BY text", records.now()));
  EXPECT_THAT(lines(groups.rows),
              ElementsAre(testing::EndsWith("xa\" 1"), testing::EndsWith("xb\" 2")));
}

TEST(ProfileTime, RecordsOutOfOrderCountAtTheirOwnTime) {
  std::vector<Hit> hits = make_hits(30'000, 10 * kSecond);
  Random random(3);
  for (Hit& hit : hits) std::swap(hit, hits[random.below(hits.size())]);
  Records records = records_of(hits);
  WorkingStore store(summaries_only());
  records.feed(store);
  for (const char* window : {"", "LAST 5 MINUTES", "LAST 7 HOURS", "LAST 48 HOURS"}) {
    const Answer answer =
        finish(offer(store, fmt::format("SELECT sum(bytes) FROM s {}", window), records.now()));
    double bytes = 0;
    for (const Hit& hit : covered_by(answer, hits)) bytes += static_cast<double>(hit.bytes);
    EXPECT_EQ(cell(answer, 0).value, bytes) << window;
  }
  EXPECT_THAT(offer(store, "SELECT count(*) FROM s LAST 3 DAYS", records.now()).reason,
              HasSubstr("reaches back only to"));
}

TEST(ProfileTime, TotalsOutliveTheHistoryAndARestartOfTheClock) {
  Records records = records_of(make_hits(5000, kSecond));
  WorkingStore store(summaries_only());
  records.feed(store);
  const auto count = [&](const std::string& window, Instant now) {
    return cell(finish(offer(store, "SELECT count(bytes) FROM s " + window, now)), 0).value;
  };
  const std::size_t before = store.memory();
  const Instant later = records.now() + Duration(100 * kHour);
  store.tidy(later);
  EXPECT_LT(store.memory(), before / 2);
  EXPECT_EQ(count("", later), 5000);
  EXPECT_EQ(count("LAST 2 DAYS", later), 0);

  store.restart_clock(instant_at(kStart - 1000 * kHour));
  Records earlier;
  earlier.add(kStart - 1000 * kHour, {{"bytes", Value::integer(1)}});
  earlier.feed(store);
  EXPECT_EQ(count("LAST 1 MINUTE", earlier.now()), 1);
  EXPECT_EQ(count("", earlier.now()), 5001);
}

TEST(ProfileTime, AnOfferIsASnapshotAndItsWorkCanBeStopped) {
  Records records = records_of(make_hits(500, 1));
  WorkingStore store(summaries_only());
  records.feed(store);
  const Offer early =
      offer(store, "SELECT count(bytes), count_if(bytes + user > 0) FROM s", records.now());
  records.feed(store);
  store.limit(0);
  EXPECT_THAT(lines(finish(early).rows), ElementsAre("500 500"));
  EXPECT_THROW(early.finish({}, [] { throw Error(ErrorCode::Limit, "too slow"); }), Error);
}

TEST(Describe, ListsEachFieldAndReportsTheCap) {
  Records records;
  records.add(kStart, {{"a", Value::integer(2)}, {"_raw", Value::text("line")}});
  records.add(kStart, {{"a", Value::text("x")}, {"_peer", Value::text("here")}});
  for (int i = 10; i < 74; ++i) records.add(kStart, {{fmt::format("f{}", i), Value::integer(i)}});
  WorkingStore store(summaries_only());
  records.feed(store);

  const Answer answer = store.describe(records.now())();
  std::string names;
  for (const Column& column : answer.rows.columns) names += column.name + ' ';
  EXPECT_EQ(names, "field type count distinct top min max ");
  const std::vector<std::string> rows = lines(answer.rows);
  ASSERT_EQ(rows.size(), 65);
  EXPECT_THAT(rows[0], testing::MatchesRegex(R"("a" "integer, text" 2 2 \[.*"x".*\] 2 "x")"));
  EXPECT_THAT(rows[63], testing::EndsWith("72 72"));
  EXPECT_EQ(rows[64], R"("f73" "integer" 1 null null null null)");
  EXPECT_TRUE(warns(answer, "capped"));

  const Answer past_cap = finish(offer(store, "SELECT sum(f73) FROM s", records.now()));
  EXPECT_EQ(past_cap.source, "sample");
  EXPECT_EQ(cell(past_cap, 0).value, 73);
  EXPECT_TRUE(warns(past_cap, "capped"));
}

class Limited : public testing::TestWithParam<std::size_t> {};

TEST_P(Limited, StaysWithinTheLimitAndStillTellsTheTruth) {
  std::vector<Hit> hits = make_hits(60'000, kSecond);
  Random random(5);
  for (Hit& hit : hits) {
    if (random.below(4) == 0) hit.time -= static_cast<Position>(random.below(40 * kHour));
  }
  Records records = records_of(hits);
  StoreSettings settings = summaries_only(1, "user");
  settings.recent_bytes = 64 * kMiB;
  WorkingStore store(settings);
  store.limit(GetParam());
  records.feed(store, [&] { ASSERT_LE(store.memory(), GetParam()); });

  EXPECT_GT(store.recent().end_row, store.recent().first_row);
  const Answer answer =
      finish(offer(store, "SELECT count(*), count_if(status = 404) FROM s", records.now(), 0.999));
  EXPECT_EQ(cell(answer, 0), Estimate::exactly(60'000));
  EXPECT_EQ(cell(answer, 1).value, std::ranges::count(hits, 404, &Hit::status));
  const Offer sampled =
      offer(store, "SELECT count(*) FROM s WHERE bytes > user", records.now(), 0.999);
  ASSERT_EQ(static_cast<bool>(sampled.finish), GetParam() > kMiB) << sampled.reason;
  if (!sampled.finish) return;
  const auto truth =
      std::ranges::count_if(hits, [](const Hit& hit) { return hit.bytes > hit.user; });
  EXPECT_TRUE(cell(finish(sampled), 0).bounds().contains(static_cast<double>(truth)));
}

INSTANTIATE_TEST_SUITE_P(Bytes, Limited, testing::Values(64 * kKiB, 512 * kKiB, 6 * kMiB));

}  // namespace
}  // namespace weir::test
