#include <algorithm>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "core/base/error.hpp"
#include "core/engine/scan.hpp"
#include "core/record/convert.hpp"
#include "proto/decoder.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::testing {
namespace {

/// Creates a query while `burst` records come before each of the engine's visits.
Answer created_amid_ingest(std::size_t recent_bytes, std::int64_t burst, std::int64_t& sent) {
  LocalWeir weir;
  weir.add_stream("s", {.recent_bytes = recent_bytes, .profile = false});
  weir.before_visit = [&] {
    weir.send("s", numbered(sent, sent + burst));
    sent += burst;
  };
  weir.run("CREATE QUERY q AS SELECT count(*) AS n, sum(i) AS total, min(i) AS first FROM s");
  return weir.run("SELECT * FROM q");
}

TEST(NewQuery, MissesNothingAndCountsNothingTwice) {
  for (const std::int64_t burst : {1, 7, 5000}) {
    std::int64_t sent = 0;
    const Answer answer = created_amid_ingest(64 * kMiB, burst, sent);
    const auto n = static_cast<double>(sent);
    EXPECT_EQ(estimate_in(answer, "n"), Estimate::exactly(n));
    EXPECT_EQ(estimate_in(answer, "total"), Estimate::exactly(n * (n - 1) / 2));
    EXPECT_TRUE(answer.covered.complete);
  }
}

TEST(NewQuery, HasNoGapWhenIngestOutrunsTheRecentRecords) {
  std::int64_t sent = 0;
  const Answer answer = created_amid_ingest(256 * kKiB, 50'000, sent);
  const double first = estimate_in(answer, "first").value;
  EXPECT_GT(first, 50'000);
  EXPECT_EQ(estimate_in(answer, "n").value, static_cast<double>(sent) - first);
  EXPECT_FALSE(answer.covered.complete);
}

TEST(NewQuery, CountsJustTheSpanThatItCoversWhenRecordsAreOutOfOrder) {
  LocalWeir weir;
  weir.add_stream("s", {.time_field = "t", .recent_bytes = 256 * kKiB, .profile = false});
  std::vector<std::int64_t> times_s;
  std::string lines;
  for (std::int64_t i = 0; i < 50'000; ++i) {
    times_s.push_back(1'600'000'000 + i / 100 - (i % 10 == 9 ? 200 : 0));
    lines += fmt::format("{{\"t\":{}}}\n", times_s.back());
  }
  weir.send("s", lines);
  weir.run("CREATE QUERY q AS SELECT count(*) AS n FROM s");
  const Answer answer = weir.run("SELECT * FROM q");
  const auto inside = std::ranges::count_if(times_s, [&](std::int64_t time_s) {
    return instant_at(time_s * 1000) >= answer.covered.from;
  });
  EXPECT_FALSE(answer.covered.complete);
  EXPECT_GT(inside, 1000);
  EXPECT_EQ(estimate_in(answer, "n").value, static_cast<double>(inside));
}

TEST(Engine, PlacesALossAnywhereWithinTheBatchThatItCameWith) {
  LocalWeir weir;
  weir.add_stream("s", {.time_field = "i"});
  weir.send("s", numbered(1'600'000'000, 1'600'001'000));
  weir.drop("s", 1);
  EXPECT_FALSE(weir.run("SELECT count(*) FROM s LAST 10s ENDING 100s AGO").covered.complete);
}

TEST(Engine, KeepsWhatTheConfigMade) {
  LocalWeir weir;
  weir.engine().execute({.sql = "CREATE QUERY q AS SELECT count(*) FROM s", .from_config = true});
  EXPECT_EQ(refusal_of([&] { weir.run("DROP QUERY q"); }), ErrorCode::Invalid);
  EXPECT_EQ(refusal_of([&] { weir.run("CREATE OR REPLACE QUERY q AS SELECT * FROM s"); }),
            ErrorCode::Invalid);
  EXPECT_EQ(weir.engine().feed_of("q"), Feed::Answers);
}

TEST(Engine, DecodesOnlyTheFieldsInUse) {
  LocalWeir weir;
  const Stream& stream =
      weir.add_stream("s", {.time_field = "t", .recent_bytes = 0, .profile = false});
  weir.run(
      "CREATE QUERY q AS SELECT a, count(*), sum(b) AS total FROM s WHERE c GROUP BY a ORDER BY "
      "total");
  EXPECT_FALSE(stream.projection()->everything);
  EXPECT_EQ(stream.projection()->fields, (decltype(Projection::fields){"a", "b", "c", "t"}));
  weir.run("CREATE OR REPLACE QUERY q AS SELECT count(*) FROM other");
  EXPECT_EQ(stream.projection()->fields, (decltype(Projection::fields){"t"}));
}

TEST(Engine, StopsAtACheckpointThatThrows) {
  LocalWeir weir;
  weir.send("s", numbered(0, 50'000));
  int checkpoints = 0;
  const auto stop = [&] {
    if (++checkpoints == 3) throw Error(ErrorCode::Limit, "time is up");
  };
  for (const char* sql : {"SELECT sum(i) FROM s", "CREATE QUERY q AS SELECT sum(i) FROM s"}) {
    checkpoints = 0;
    EXPECT_EQ(refusal_of([&] { weir.engine().execute({.sql = sql, .checkpoint = stop}); }),
              ErrorCode::Limit);
  }
  EXPECT_FALSE(weir.engine().is_taken("q"));
}

TEST(Engine, AStatementThatTakesABatchInSlicesGivesTheSameAnswer) {
  LocalWeir whole;
  LocalWeir sliced;
  const auto expect_same = [&](const std::string& sql) {
    const auto padded_to = [&](int width) { return fmt::format(fmt::runtime(sql), width); };
    EXPECT_EQ(text_of(sliced.run(padded_to(20'000))), text_of(whole.run(padded_to(9)))) << sql;
  };
  const std::vector<std::string> selects = {
      "i % 3 AS k, count(*) AS n, max(ltrim(lpad(i, {}))) AS m FROM s GROUP BY k",
      "sum(i) AS n, min(ltrim(lpad(i, {}))) AS m FROM s LAST 500 ROWS",
      ("count_if(first_seen(ltrim(lpad(i % 700, {})), method => 'exact', capacity => 1000)) AS n "
       "FROM s"),
      "ltrim(lpad(i, {})) AS m FROM s WHERE i % 100 = 0",
      "ltrim(lpad(i, {})) AS m FROM s SAMPLE 10 ROWS"};
  for (std::size_t i = 0; i < selects.size(); ++i) {
    expect_same(fmt::format("CREATE QUERY q{} AS SELECT {}", i, selects[i]));
  }
  for (LocalWeir* weir : {&whole, &sliced}) weir->send("s", numbered(0, 1200));
  for (std::size_t i = 0; i < selects.size(); ++i) expect_same(fmt::format("SELECT * FROM q{}", i));
  expect_same("SELECT ltrim(lpad(i, {})) AS m FROM s ORDER BY i DESC LIMIT 3");
  expect_same("SELECT ltrim(lpad(i, {})) AS m, count(*) AS n FROM s GROUP BY i");
}

TEST(Engine, ADerivedStreamThatTakesABatchInSlicesGetsTheSameRecords) {
  LocalWeir weir;
  for (const int width : {9, 20'000}) {
    weir.run(
        fmt::format("CREATE STREAM d{0} AS SELECT ltrim(lpad(i, {0})) AS m, * FROM s "
                    "WHERE first_seen(i % 1100, method => 'exact', capacity => 2000)",
                    width));
  }
  weir.send("s", numbered(0, 1000) + "{\"i\":1050,\"rare\":true}\n" + numbered(1000, 1200));
  const Answer sliced = weir.run("SELECT * FROM d20000");
  EXPECT_EQ(text_of(sliced), text_of(weir.run("SELECT * FROM d9")));
  EXPECT_EQ(estimate_in(weir.run("SELECT count(m) AS n FROM d20000"), "n"),
            Estimate::exactly(1100));
}

TEST(Engine, CountsSetsExactlyHoweverFewBasketsAPaneHas) {
  LocalWeir weir;
  weir.run("CREATE QUERY paned AS SELECT top_itemsets(b, 3, 2) FROM s LAST 1h");
  for (int second = 0; second < 50; ++second) {
    weir.send("s", "{\"b\":[1,2]}\n");
    weir.wait(std::chrono::seconds(1));
  }
  const Answer answer = weir.run("SELECT * FROM paned");
  EXPECT_TRUE(answer.warnings.empty());
  EXPECT_EQ(to_text(answer.rows.columns[0].at(0)),
            R"([{"value":[1,2],"count":50,"low":50,"high":50}])");
}

TEST(Engine, WarnsWhenPanesHaveTooFewLargeBasketsToCountSets) {
  LocalWeir weir;
  weir.run("CREATE QUERY paned AS SELECT top_itemsets(b, 3, 2) FROM s LAST 1h");
  weir.run("CREATE QUERY whole AS SELECT top_itemsets(b, 3, 2) FROM s");
  for (int second = 0; second < 20; ++second) {
    weir.send("s", "{\"b\":[1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20]}\n");
    weir.wait(std::chrono::seconds(1));
  }
  EXPECT_TRUE(weir.run("SELECT * FROM paned").warns("saturated"));
  EXPECT_FALSE(weir.run("SELECT * FROM whole").warns("saturated"));
}

TEST(Engine, HoldsAQueryToItsMemory) {
  LocalWeir weir;
  const Stream& stream = weir.add_stream("s", {.recent_bytes = 0, .profile = false});
  const std::size_t before = stream.stats().memory_bytes;
  weir.run("CREATE QUERY q AS SELECT i, top_k(i, 3) FROM s GROUP BY i WITH (memory = '256KiB')");
  weir.send("s", numbered(0, 20'000));
  EXPECT_LE(stream.stats().memory_bytes - before, 260 * kKiB);
  EXPECT_TRUE(weir.run("SELECT * FROM q").warns("groups_overflow"));

  weir.send("r", numbered(0, 20'000));
  for (const char* items : {"*", "median(i)"}) {
    const std::string sql = fmt::format("SELECT {} FROM r WITH (memory = '64KiB')", items);
    EXPECT_EQ(refusal_of([&] { weir.run(sql); }), ErrorCode::Limit);
  }
}

TEST(Engine, FreesGroupsThatHaveLeftTheWindow) {
  LocalWeir weir;
  const Stream& stream = weir.add_stream("s", {.recent_bytes = 0, .profile = false});
  weir.run("CREATE QUERY q AS SELECT i, count(DISTINCT i) FROM s LAST 1 MINUTE GROUP BY i");
  weir.send("s", numbered(0, 5000));
  const std::size_t full = stream.stats().memory_bytes;
  weir.wait(std::chrono::minutes(2));
  EXPECT_LT(stream.stats().memory_bytes, full / 100);
}

std::size_t feed(Scan& scan, std::string_view lines) {
  proto::Decoder decoder({});
  decoder.project(scan.projection());
  decoder.feed(lines);
  decoder.end();
  std::size_t rows = 0;
  for (proto::Decoded& decoded : decoder.take())
    rows += scan.apply(decoded.records, decoded.malformed).size;
  return rows;
}

TEST(Scan, GivesAFiltersRowsAsTheyPassAndStopsAtItsLimit) {
  Scan scan("SELECT i FROM log WHERE i % 2 = 0 LIMIT 8 OFFSET 2", {}, {});
  EXPECT_EQ(feed(scan, numbered(0, 10)), 3);
  EXPECT_FALSE(scan.is_satisfied());
  EXPECT_EQ(feed(scan, numbered(10, 100)), 5);
  EXPECT_TRUE(scan.is_satisfied());
  EXPECT_EQ(scan.finish().rows.size, 0);
}

TEST(Scan, RefusesToTestRecordsAgainstAClockThatItDoesNotKnowYet) {
  const auto scan = [] { Scan("SELECT count_if(_time > now() - 60) FROM log", {}, {}); };
  EXPECT_EQ(refusal_of(scan), ErrorCode::Invalid);
}

TEST(Scan, EndsAWindowAtTheLastEventAndSaysWhatWentWrong) {
  Scan scan("SELECT count(*) AS n, sum(j) FROM log LAST 10s", {},
            {.time_field = "i", .wall = LocalWeir::kStart});
  feed(scan, numbered(1'600'000'000, 1'600'000'100) + "{broken\n");
  scan.note_dropped(1);
  const Answer answer = scan.finish();
  EXPECT_EQ(estimate_in(answer, "n"), Estimate::exactly(12));
  EXPECT_EQ(answer.covered.to, instant_at(1'600'000'099'000));
  EXPECT_FALSE(answer.covered.complete);
  for (const char* code : {"unknown_field", "malformed", "bad_time", "dropped"}) {
    EXPECT_TRUE(answer.warns(code)) << code;
  }
}

}  // namespace
}  // namespace weir::testing
