// What six partitions answer together, beside one weir that has had the same records.

#include <string>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "core/base/random.hpp"
#include "tests/support/local_cluster.hpp"

namespace weir::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::HasSubstr;

std::string hits(Random& random, int count) {
  std::string lines;
  for (int i = 0; i < count; ++i) {
    lines += fmt::format(R"({{"user":"u{}","path":"/{}","status":{},"bytes":{}}})",
                         random.below(30'000), random.below(1 + random.below(40)),
                         random.below(8) == 0 ? 500 : 200, random.below(5000));
    lines += '\n';
  }
  return lines;
}

class Beside : public ::testing::Test {
 protected:
  explicit Beside(const StreamSettings& settings = {}) : cluster(settings) {
    one.add_stream("logs", settings);
  }

  void run(const std::string& sql) {
    one.run(sql);
    cluster.run(sql);
  }
  void flow(int batches, int records, Duration apart) {
    for (int i = 0; i < batches; ++i) {
      const std::string lines = hits(random, records);
      one.send("logs", lines);
      cluster.send(lines);
      one.wait(apart);
      cluster.wait(apart);
    }
  }
  void expect_same(const std::string& sql) {
    EXPECT_EQ(text_of(cluster.run(sql)), text_of(one.run(sql))) << sql;
  }

  Random random{7};
  LocalWeir one;
  LocalCluster cluster;
};

TEST_F(Beside, StandingQueriesGiveTheSameAnswerAtEveryLookBack) {
  run("CREATE QUERY q AS SELECT status, count(*) AS n, sum(bytes) AS b, min(bytes) AS least, "
      "count(DISTINCT user) AS users, quantile(bytes, 0.9) AS p, top_k(path, 3) AS top "
      "FROM logs LAST 10 MINUTES GROUP BY status");
  run("CREATE QUERY steps AS SELECT count(*) AS n FROM logs LAST 5 MINUTES EVERY 1 MINUTE");
  run("CREATE QUERY gains AS SELECT trending(path, 3) AS t FROM logs LAST 1 MINUTE");
  run("CREATE QUERY seen AS SELECT frequencies(path) AS f FROM logs");
  flow(100, 120, 7300ms);
  for (const char* window : {"", "LAST 1 MINUTE", "LAST 127s", "LAST 1 MINUTE ENDING 30s AGO"}) {
    expect_same(fmt::format("SELECT * FROM q {}", window));
  }
  expect_same("SELECT * FROM steps");
  expect_same("SELECT * FROM gains");
  expect_same("SELECT frequency(f, '/1') AS n FROM seen");
  expect_same("SELECT sum(n) AS total FROM q");
  expect_same("SELECT status, count(DISTINCT user) AS n FROM logs LAST 5 MINUTES GROUP BY status");
}

TEST_F(Beside, RecentRecordsGiveTheSameExactAnswers) {
  flow(20, 300, 1100ms);
  expect_same(
      "SELECT count(DISTINCT user), median(bytes), top_k(path, 4), count_singletons(user), "
      "moment(path, 2) FROM logs LAST 10s");
  expect_same(
      "SELECT path, count(*) AS n FROM logs LAST 15s EVERY 5s GROUP BY path ORDER BY n DESC, path, "
      "_time LIMIT 5");
  expect_same("SELECT DISTINCT path FROM logs ORDER BY path LIMIT 4 OFFSET 3");
  expect_same("SELECT user, _raw FROM logs ORDER BY bytes DESC, user LIMIT 3 OFFSET 2");
  expect_same("SELECT bytes % 7 AS bytes, 2 AS two, count(*) FROM logs GROUP BY 1, 2 ORDER BY 1");
  expect_same(
      "SELECT count(*) FROM logs WHERE _time < now() - INTERVAL '3s' AND bytes IN (1, 2.5, '7')");
  expect_same("SELECT count(*) FROM logs WHERE pth = '/1'");
}

TEST_F(Beside, DecayedWeightsAgreeThoughTheNodesClocksDoNot) {
  run("CREATE QUERY q AS SELECT count(*) AS n FROM logs DECAY HALF_LIFE 2s");
  flow(10, 60, 500ms);
  cluster.skew[1] = 1s;
  one.wait(1s);
  EXPECT_NEAR(estimate_in(cluster.run("SELECT * FROM q"), "n").value,
              estimate_in(one.run("SELECT * FROM q"), "n").value, 1e-6);
}

TEST_F(Beside, DerivedStreamsAndSetsWork) {
  run("CREATE SET bad WITH (method = 'exact')");
  run("INSERT INTO bad VALUES ('/0'), ('/3')");
  run("CREATE STREAM flagged AS SELECT user, bytes FROM logs WHERE path IN SET bad");
  run("CREATE QUERY q AS SELECT count(*) AS n, max(bytes) AS most FROM flagged LAST 1 MINUTE");
  flow(30, 100, 3s);
  expect_same("SELECT * FROM q");
  expect_same("SELECT count(DISTINCT user) AS n FROM flagged");
  expect_same("SELECT name, records FROM (SELECT 1 AS name, count(*) AS records FROM flagged)");
}

TEST_F(Beside, AFilterKeepsTheNewestThousandRowsOfAll) {
  run("CREATE QUERY f AS SELECT bytes FROM logs");
  flow(8, 300, 1s);
  const Answer rows = cluster.run("SELECT * FROM f");
  EXPECT_EQ(rows.rows.size, 1000);
  EXPECT_FALSE(rows.covered.complete);
  EXPECT_EQ(rows.covered.from, one.run("SELECT * FROM f").covered.from);
  EXPECT_EQ(cluster.pushed["f"], 2400);
  expect_same("SELECT sum(bytes) AS b FROM f LAST 3500ms");
}

TEST_F(Beside, SamplesHoldTheSameKeysOrAFairShareOfRows) {
  run("CREATE QUERY keys AS SELECT user FROM logs SAMPLE 2 PERCENT BY user");
  run("CREATE QUERY rows AS SELECT status FROM logs SAMPLE 500 ROWS");
  flow(5, 1200, 1s);
  expect_same("SELECT count(*) AS n, count(DISTINCT user) AS users FROM keys");
  std::string odd;
  for (int i = 0; i < 6000; ++i) odd += "{\"status\":404}\n";
  cluster.send_to(0, odd);
  const Answer drawn = cluster.run("SELECT count(*) AS n, count_if(status = 404) AS odd FROM rows");
  EXPECT_EQ(estimate_in(drawn, "n").value, 500);
  EXPECT_NEAR(estimate_in(drawn, "odd").value, 250, 40);
  EXPECT_NEAR(drawn.fraction.value_or(0), 500.0 / 12'000, 1e-3);
}

class BesideWithoutRecent : public Beside {
 protected:
  BesideWithoutRecent() : Beside({.recent_bytes = 0}) {}
};

TEST_F(BesideWithoutRecent, TheProfileGivesTheSameAnswers) {
  flow(40, 600, 17s);
  expect_same("SELECT count(*), sum(bytes), max(bytes), count(DISTINCT user) FROM logs");
  expect_same(
      "SELECT status, count(*) AS n FROM logs LAST 5 MINUTES EVERY 1 MINUTE GROUP BY status "
      "ORDER BY _time, status");
  expect_same("SELECT top_k(path, 3) FROM logs LAST 2 MINUTES ENDING 3 MINUTES AGO");
  const Answer fields = cluster.run("DESCRIBE logs");
  const Answer alone = one.run("DESCRIBE logs");
  ASSERT_EQ(fields.rows.size, 4);
  for (std::size_t row = 0; row < 4; ++row) {
    for (const char* column : {"count", "distinct"}) {
      EXPECT_EQ(estimate_in(fields, column, row).value, estimate_in(alone, column, row).value);
    }
  }
  EXPECT_EQ(
      refusal_of([&] { cluster.run("SELECT count(DISTINCT user) FROM logs WHERE status = 500"); }),
      ErrorCode::NotCovered);
}

// Dealt in turn, each burst of six lands on one row number of every partition.
TEST(Sampled, BoundsHoldWhenNeighboursAreAlikeAndFieldsCameInOtherOrders) {
  LocalCluster cluster({.recent_bytes = 0});
  cluster.send_to(1, R"({"other":1,"kind":-1,"weight":0})");
  constexpr int kKinds = 100;
  Random random(3);
  std::vector<double> truth(kKinds);
  std::string lines;
  for (int burst = 0; burst < 20'000; ++burst) {
    const std::uint64_t kind = random.below(kKinds);
    truth[kind] += 6;
    for (int i = 0; i < 6; ++i) lines += fmt::format("{{\"weight\":1,\"kind\":{}}}\n", kind);
  }
  cluster.send(lines);
  const Answer answer = cluster.run(
      "SELECT kind, count(*) AS n FROM logs WHERE weight > 0 GROUP BY kind ORDER BY kind");
  ASSERT_EQ(answer.source, "sample");
  ASSERT_EQ(answer.rows.size, kKinds);
  int held = 0;
  for (std::size_t kind = 0; kind < kKinds; ++kind) {
    const Estimate count = estimate_in(answer, "n", kind);
    held += count.low <= truth[kind] && truth[kind] <= count.high ? 1 : 0;
  }
  EXPECT_GE(held, 88);
}

TEST(Groups, BoundsAllowForAGroupThatAnotherPartitionEvicted) {
  LocalCluster cluster({.recent_bytes = 0, .profile = false});
  cluster.run(
      "CREATE QUERY q AS SELECT k, count(*) AS n FROM logs GROUP BY k WITH (max_groups = 2)");
  const auto repeated = [](const char* key, int times) {
    std::string lines;
    for (int i = 0; i < times; ++i) lines += fmt::format("{{\"k\":\"{}\"}}\n", key);
    return lines;
  };
  cluster.send_to(0, repeated("a", 10));
  cluster.send_to(3, repeated("a", 3) + repeated("b", 50) + repeated("c", 50));
  const Answer answer = cluster.run("SELECT * FROM q ORDER BY k");
  EXPECT_TRUE(answer.warns("groups_overflow"));
  EXPECT_EQ(estimate_in(answer, "n", 0).low, 10);
  EXPECT_GE(estimate_in(answer, "n", 0).high, 13);
  EXPECT_EQ(estimate_in(answer, "n", 1).high, 50);
}

TEST(Groups, AKeyIsOneHoweverEachPartitionSpeltIt) {
  LocalCluster cluster;
  cluster.send_to(0, R"({"k":200})");
  cluster.send_to(2, R"({"k":"200"})");
  cluster.send_to(5, R"({"k":200.0})");
  const Answer answer = cluster.run("SELECT k, count(*) AS n FROM logs GROUP BY k");
  ASSERT_EQ(answer.rows.size, 1);
  EXPECT_EQ(estimate_in(answer, "n").value, 3);
}

TEST(Order, WhatNeedsOneIsRefusedWithTheReason) {
  LocalCluster cluster({}, "user");
  cluster.run("CREATE STREAM renamed AS SELECT path AS user FROM logs");
  cluster.run("CREATE STREAM kept AS SELECT user, path FROM logs WHERE status = 500");
  const std::vector<std::pair<const char*, const char*>> refused{
      {"SELECT count(*) FROM logs LAST 10 ROWS", "one order"},
      {"SELECT count(*) FROM logs DECAY 0.01", "one order"},
      {"SELECT path FROM logs WHERE first_seen(path)", "keyed by user"},
      {"SELECT user FROM renamed WHERE first_seen(user)", "not keyed"},
      {"SELECT count(*, method => 'morris') FROM logs", "cannot be merged"},
      {"SELECT path FROM logs SAMPLE 10 ROWS BY user", "different keys"}};
  for (const auto& [select, reason] : refused) {
    for (const std::string before : {"", "CREATE QUERY q AS "}) {
      const auto ask = [&cluster, sql = before + select] { cluster.run(sql); };
      EXPECT_THAT(ask, ::testing::ThrowsMessage<Error>(HasSubstr(reason)));
    }
  }
  EXPECT_EQ(refusal_of([&] { cluster.run("DROP STREAM logs"); }), ErrorCode::Invalid);

  cluster.run(
      "CREATE QUERY newcomers AS SELECT count(*) AS n FROM kept WHERE first_seen(user, path)");
  cluster.send_to(1, R"({"user":"a","path":"/","status":500}{"user":"a","path":"/","status":500})");
  cluster.send_to(4, R"({"user":"b","path":"/","status":500})");
  EXPECT_EQ(estimate_in(cluster.run("SELECT * FROM newcomers"), "n").value, 2);
}

}  // namespace
}  // namespace weir::testing
