#include <fmt/core.h>
#include <gmock/gmock.h>

#include "core/base/random.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::SizeIs;
using ::testing::ThrowsMessage;

/// The same stream twice: with one shard, and with three.
class Sharded : public ::testing::Test {
 protected:
  void begin(StreamSettings settings, const std::vector<std::string>& selects) {
    one.add_stream("s", settings);
    settings.shards = 3;
    three.add_stream("s", settings);
    for (std::size_t i = 0; i < selects.size(); ++i) {
      run(fmt::format("CREATE QUERY q{} AS SELECT {}", i, selects[i]));
    }
  }

  void run(const std::string& sql) {
    for (LocalWeir* weir : {&one, &three}) weir->run(sql);
  }
  void send(const std::string& lines) {
    for (LocalWeir* weir : {&one, &three}) weir->send("s", lines);
  }
  void expect_same(const std::string& sql) {
    EXPECT_EQ(text_of(three.run(sql)), text_of(one.run(sql))) << sql;
  }

  /// Batches that lie seconds apart in time. In every fifth, the records are up to 100 s late.
  void send_batches(int count) {
    for (int batch = 0; batch < count; ++batch) {
      time_ms_ += static_cast<std::int64_t>(random_.next() % 3000);
      std::string lines;
      for (int row = 0; row < 100; ++row) {
        const auto delay_ms =
            static_cast<std::int64_t>(batch % 5 == 4 ? random_.next() % 100'000 : 0);
        lines += fmt::format(R"({{"t":{},"g":{},"k":"k{}","u":{},"v":{}}})"
                             "\n",
                             time_ms_ - delay_ms, random_.next() % 3, random_.next() % 30,
                             random_.next() % 100'000, random_.next() % 100);
      }
      send(lines);
    }
  }

  LocalWeir one;
  LocalWeir three;

 private:
  Random random_{7};
  std::int64_t time_ms_ = epoch_ms(LocalWeir::kStart - 24h);
};

TEST_F(Sharded, QueriesGiveTheSameAnswersAndBounds) {
  constexpr std::string_view kCalls =
      "count(*), count_if(v > 50), sum(v), avg(v), min(k), max(u), round(stddev(v), 6), "
      "count(DISTINCT u), count(DISTINCT u, method => 'pcsa'), count(DISTINCT k, method => "
      "'exact'), "
      "median(u), top_k(k, 3), moment(k, 2), count_singletons(k)";
  std::vector<std::string> selects = {
      "trending(k, 3) FROM s LAST 30s",
      "count(*), max(v) FROM s LAST 2m EVERY 10s",
      "count(*) FROM s LAST 20s ENDING 1m AGO WHERE k IN SET chosen AND _time < now()",
      "frequency(f, 'k1') FROM (SELECT frequencies(k) AS f FROM s)",
      "round(count(*), 4), round(avg(v), 4), median(v) FROM s DECAY HALF_LIFE 2s",
      "count(*, method => 'morris'), moment(k, 3) FROM s",
      "k, v FROM s WHERE v = 7",
      "k, v FROM s SAMPLE 20 ROWS",
  };
  for (const char* window : {"", "LAST 1m", "LAST 1h"}) {
    selects.push_back(fmt::format("{} FROM s {}", kCalls, window));
    selects.push_back(fmt::format("g, {} FROM s {} GROUP BY g ORDER BY g", kCalls, window));
  }
  run("CREATE SET chosen WITH (method = 'exact')");
  begin({.time_field = "t"}, selects);

  for (const int batches : {1, 7, 2, 90, 11, 40}) {
    run(fmt::format("INSERT INTO chosen VALUES ('k{}')", batches));
    send_batches(batches);
    for (std::size_t i = 0; i < selects.size(); ++i)
      expect_same(fmt::format("SELECT * FROM q{}", i));
    expect_same(fmt::format("SELECT * FROM q{} LAST 40s", selects.size() - 2));
  }
  EXPECT_EQ(three.pushed, one.pushed);
  EXPECT_THAT(three.assigned, SizeIs(3));
  EXPECT_THAT(one.assigned, SizeIs(0));
}

TEST_F(Sharded, TheProfileGivesTheSameAnswersAndBounds) {
  begin({.time_field = "t", .recent_bytes = 0}, {});
  for (const int batches : {1, 150, 9}) {
    send_batches(batches);
    for (const char* window : {"", "LAST 2m"}) {
      expect_same(fmt::format(
          "SELECT count(v), sum(v), min(k), median(u), count(DISTINCT u), top_k(k, 3) FROM s {}",
          window));
      expect_same(fmt::format("SELECT k, count(*) FROM s {} GROUP BY k ORDER BY k", window));
    }
  }
  EXPECT_EQ(three.run("SELECT count(DISTINCT u) FROM s").source, "profile");
  EXPECT_THAT(three.assigned, SizeIs(3));
}

TEST_F(Sharded, AClockThatIsSetBackEmptiesWhatShardsHoldToo) {
  begin({.time_field = "t", .recent_bytes = 0}, {"count(*) FROM s LAST 1h", "count(*) FROM s"});
  for (int batch = 0; batch < 4; ++batch) send(numbered(0, 10));
  send_batches(4);
  for (const char* sql :
       {"SELECT * FROM q0", "SELECT * FROM q1", "SELECT count(i) FROM s LAST 1h"}) {
    expect_same(sql);
  }
}

TEST_F(Sharded, ShareTopKAndItsWarning) {
  begin({.profile = false}, {"top_k(i, 2, i - 1) FROM s"});
  for (int batch = 0; batch < 3; ++batch) send(numbered(batch, 10));
  EXPECT_THAT(three.assigned, SizeIs(3));
  EXPECT_TRUE(three.run("SELECT * FROM q0").warns("ignored"));
  expect_same("SELECT * FROM q0");
}

TEST_F(Sharded, ItemsetsAreCountedHoweverFewBasketsAShardHas) {
  begin({}, {"top_itemsets(b, 1, 2) FROM s"});
  for (int batch = 0; batch < 20; ++batch) {
    send("{\"b\":[\"x\",null,\"y\"]}\n");
    expect_same("SELECT * FROM q0");
  }
  EXPECT_THAT(text_of(three.run("SELECT * FROM q0")), HasSubstr(R"(["x","y"],"count":20,)"));
}

TEST_F(Sharded, SummariesFollowTheirRecordsIntoARetiredPane) {
  begin({.time_field = "t", .recent_bytes = 0}, {});
  const std::int64_t start_ms = epoch_ms(LocalWeir::kStart - 24h) / 30'000 * 30'000;
  const auto send_at = [&](std::int64_t seconds) {
    three.send("s", fmt::format("{{\"t\":{},\"v\":1}}\n", start_ms + 1000 * seconds));
  };
  send_at(1);
  three.stream("s").limit_store(1);
  three.stream("s").limit_store(64 * kMiB);
  send_at(11);
  send_at(500);  // The first two now lie in the same 30 s of the grid.
  EXPECT_NO_THROW(three.restore(three.save()));
  EXPECT_EQ(estimate_in(three.run("SELECT count(v) AS n FROM s"), "n"), Estimate::exactly(3));
}

TEST_F(Sharded, BoundsAllowForWhatWasEvicted) {
  begin({.time_field = "t"},
        {"k, count(*) AS n, sum(v) AS total FROM s GROUP BY k WITH (max_groups = 10)"});
  for (int turn = 0; turn < 10; ++turn) {
    send_batches(5);
    const Answer answer = three.run("SELECT * FROM q0");
    ASSERT_TRUE(answer.warns("groups_overflow"));
    ASSERT_EQ(answer.rows.size, 10);
    for (std::size_t row = 0; row < answer.rows.size; ++row) {
      const Answer truth = one.run("SELECT count(*) AS n, sum(v) AS total FROM s WHERE k = $k",
                                   {{"k", OwnedValue(answer.rows.find("k")->at(row))}});
      for (const char* column : {"n", "total"}) {
        EXPECT_TRUE(
            estimate_in(answer, column, row).bounds().contains(estimate_in(truth, column).value));
      }
    }
  }
}

TEST_F(Sharded, APartThatFillsUpWithinABatchIsMergedAndLosesNothing) {
  // The long texts fill the part. The moment might, so a batch is added a few rows at a time.
  begin({.profile = false},
        {"i % 400 AS k, count(*) AS n, moment(i, 2, error => 0.05), "
         "right(max(lpad(i, 30000)), 3) FROM s GROUP BY k WITH (memory = '256MiB')"});
  for (int batch = 0; batch < 3; ++batch) send(numbered(0, 800));
  expect_same("SELECT * FROM q0 ORDER BY k");
  EXPECT_GT(three.budget().used(Share::State), 8 * kMiB);
}

TEST(Shards, AreAsManyAsMemoryAllowsAndGiveItBack) {
  for (const auto& [memory_bytes, shards] : {std::pair(4 * kMiB, 0), {96 * kMiB, 2}, {kGiB, 8}}) {
    LocalWeir weir({.seed = 1, .memory_bytes = memory_bytes});
    weir.add_stream("s", {.shards = 8});
    weir.run("CREATE QUERY q AS SELECT count(*) AS n FROM s");
    for (int batch = 0; batch < 20; ++batch) weir.send("s", numbered(0, 10));
    EXPECT_THAT(weir.assigned, SizeIs(shards));
    weir.wait(1s);
    EXPECT_EQ(weir.budget().used(Share::Buffers), 0);
    EXPECT_EQ(estimate_in(weir.run("SELECT n FROM q"), "n"), Estimate::exactly(200));
  }
}

TEST_F(Sharded, WhatNeedsOneOrderIsRefusedButWorksOnADerivedStream) {
  begin({}, {});
  run("CREATE STREAM d AS SELECT * FROM s");
  for (const char* sql :
       {"SELECT count(*) FROM {} LAST 10 ROWS",
        "CREATE QUERY a AS SELECT count(*) FROM {} LAST 10 ROWS",
        "CREATE QUERY b AS SELECT i, count(*) FROM {} LAST 9 ROWS PER GROUP GROUP BY i",
        "CREATE QUERY c AS SELECT max(n) FROM (SELECT count(*) AS n FROM {} DECAY 0.1)",
        "CREATE STREAM e AS SELECT i FROM {} WHERE first_seen(i)"}) {
    EXPECT_THAT([&] { three.run(fmt::format(fmt::runtime(sql), "s")); },
                ThrowsMessage<Error>(AllOf(HasSubstr("one order"), HasSubstr("3 shards"))));
    run(fmt::format(fmt::runtime(sql), "d"));
  }
  for (int batch = 0; batch < 5; ++batch) send(numbered(0, 7));
  expect_same("SELECT * FROM a");
}

}  // namespace
}  // namespace weir::testing
