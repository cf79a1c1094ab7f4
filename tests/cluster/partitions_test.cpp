// Time, saving, and what answers say when partitions differ.

#include <string>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "core/engine/cluster/inquiry.hpp"
#include "core/engine/cluster/witness.hpp"
#include "tests/support/local_cluster.hpp"

namespace weir::testing {
namespace {

using namespace std::chrono_literals;

double n_of(LocalCluster& cluster, const std::string& sql) {
  return estimate_in(cluster.run(sql), "n").value;
}

TEST(Stamps, ARecordCountsAtItsStampAndNotWhenItIsRead) {
  LocalCluster cluster;
  cluster.run("CREATE QUERY q AS SELECT count(*) AS n FROM logs LAST 1 HOUR");
  cluster.send_to(0, numbered(0, 5), 30min);
  cluster.send_to(1, numbered(0, 7), 2h);
  cluster.send_to(2, numbered(0, 11));
  EXPECT_EQ(n_of(cluster, "SELECT * FROM q"), 16);
  EXPECT_EQ(n_of(cluster, "SELECT * FROM q LAST 10 MINUTES"), 11);
  EXPECT_EQ(n_of(cluster, "SELECT count(*) AS n FROM logs"), 23);
  EXPECT_EQ(estimate_in(cluster.run("SHOW STREAMS"), "late").value, 7);
}

TEST(Stamps, OneFromTheFutureMovesNoClock) {
  LocalCluster cluster;
  cluster.send_to(0, numbered(0, 3));
  cluster.send_to(3, numbered(0, 2), -1h);
  EXPECT_EQ(n_of(cluster, "SELECT count(*) AS n FROM logs LAST 5s"), 5);
  EXPECT_EQ(estimate_in(cluster.run("SHOW STREAMS"), "bad_time").value, 2);
}

TEST(Stamps, ANodeWhoseClockIsFastEmptiesNoOtherNodesWindows) {
  LocalCluster cluster;
  cluster.run("CREATE QUERY q AS SELECT count(*) AS n FROM logs LAST 1 MINUTE");
  cluster.send_to(0, numbered(0, 3));
  cluster.skew[2] = 2min;
  EXPECT_EQ(refusal_of([&] { cluster.run("SELECT * FROM q"); }), ErrorCode::Unavailable);
  cluster.down = {2};
  EXPECT_EQ(n_of(cluster, "SELECT * FROM q"), 3);
}

TEST(EventTime, TheLatestEventOnAnyPartitionIsThePresent) {
  LocalCluster cluster({.time_field = "t"});
  cluster.run("CREATE QUERY q AS SELECT count(*) AS n FROM logs LAST 1 MINUTE");
  cluster.send_to(0, R"({"t":1500000000}{"t":1500000100})");
  cluster.send_to(4, R"({"t":1500000120}{"t":1500000150})");
  const Answer answer = cluster.run("SELECT * FROM q");
  EXPECT_EQ(estimate_in(answer, "n").value, 3);
  EXPECT_EQ(answer.covered.to, instant_at(1'500'000'150'000));
  EXPECT_TRUE(answer.covered.complete);
  cluster.wait(40s);
  EXPECT_EQ(n_of(cluster, "SELECT * FROM q"), 1);
}

// The span is chosen in one round and read in the next, while panes expire and merge.
TEST(Spans, CountsHoldForTheSpanWhileTimePassesDuringTheQuestion) {
  LocalCluster cluster({.recent_bytes = 0, .profile = false});
  cluster.run("CREATE QUERY q AS SELECT count(*) AS n FROM logs LAST 127s");
  cluster.skew[2] = 300ms;
  std::vector<Instant> times;
  Instant now = LocalWeir::kStart;
  cluster.before_round = [&] {
    cluster.wait(700ms);
    now += 700ms;
    cluster.send_to(times.size() % LocalCluster::kPartitions, numbered(0, 1));
    times.push_back(now);
  };
  for (int question = 0; question < 200; ++question) {
    const Answer answer =
        cluster.run(question % 2 == 0 ? "SELECT * FROM q" : "SELECT * FROM q LAST 3s");
    const auto is_covered = [&](Instant time) {
      return answer.covered.from <= time && time <= answer.covered.to;
    };
    if (!answer.covered.complete) continue;
    ASSERT_EQ(estimate_in(answer, "n").value, std::ranges::count_if(times, is_covered)) << question;
  }
  EXPECT_LT(times.size(), 500) << "too many questions had to begin again";
}

TEST(Coverage, AMissingNodeOrALossMakesTheAnswerIncomplete) {
  LocalCluster cluster;
  cluster.send(numbered(0, 60));
  cluster.down = {1};
  Answer answer = cluster.run("SELECT count(*) AS n FROM logs");
  EXPECT_EQ(estimate_in(answer, "n").value, 40);
  EXPECT_FALSE(answer.covered.complete);
  EXPECT_FALSE(cluster.run("SHOW STREAMS").covered.complete);
  cluster.down = {0, 1, 2};
  EXPECT_EQ(refusal_of([&] { cluster.run("SELECT count(*) FROM logs"); }), ErrorCode::Unavailable);

  cluster.down.clear();
  cluster.partition(2).note_dropped(5, 1s);
  cluster.partition(5).note_dropped(6, 1s);
  answer = cluster.run("SELECT count(*) AS n FROM logs");
  EXPECT_FALSE(answer.covered.complete);
  EXPECT_EQ(answer.warnings.at(0).message, "about 11 records were dropped in this span");
  cluster.wait(1min);
  EXPECT_TRUE(cluster.run("SELECT count(*) FROM logs LAST 10s").covered.complete);
}

TEST(Coverage, AQueryThatCameLateSaysSo) {
  LocalCluster cluster({.recent_bytes = 0, .profile = false});
  cluster.send_to(3, numbered(0, 4));
  cluster.wait(5s);
  cluster.run("CREATE QUERY q AS SELECT count(*) AS n FROM logs LAST 1 MINUTE");
  cluster.send(numbered(0, 12));
  EXPECT_TRUE(cluster.run("SELECT * FROM q").warns("incomplete"));
  cluster.wait(2min);
  EXPECT_TRUE(cluster.run("SELECT * FROM q").covered.complete);
}

TEST(Saving, APartitionComesBackUnderTheCatalogOfTheDay) {
  LocalCluster cluster;
  cluster.run("CREATE SET s WITH (method = 'exact')");
  cluster.run("CREATE QUERY gone AS SELECT count(*) AS n FROM logs WHERE i IN SET s");
  cluster.run("CREATE STREAM twice AS SELECT i FROM logs");
  cluster.run("CREATE QUERY kept AS SELECT count(*) AS n FROM twice LAST 1 HOUR");
  cluster.run("CREATE STREAM remade AS SELECT i FROM logs");
  cluster.run("CREATE QUERY changed AS SELECT count(*) AS n FROM logs");
  cluster.send_to(2, numbered(0, 10));
  const std::string saved = cluster.save(2);

  for (const char* statement :
       {"DROP QUERY gone", "DROP SET s", "DROP STREAM remade",
        "CREATE STREAM remade AS SELECT i FROM logs",
        "CREATE OR REPLACE QUERY changed AS SELECT sum(i) AS n FROM logs"}) {
    cluster.run(statement);
  }
  cluster.send_to(2, numbered(10, 13));
  cluster.wait(1min);
  cluster.restore(2, saved);
  cluster.send_to(2, numbered(10, 13), 1min);
  EXPECT_EQ(n_of(cluster, "SELECT * FROM kept"), 13);
  EXPECT_EQ(n_of(cluster, "SELECT * FROM kept LAST 30s"), 0);
  EXPECT_EQ(n_of(cluster, "SELECT * FROM changed"), 78);
  EXPECT_EQ(n_of(cluster, "SELECT count(*) AS n FROM remade"), 3);
}

TEST(Saving, BytesThatEndEarlyAreRefused) {
  LocalCluster cluster;
  cluster.run("CREATE QUERY q AS SELECT count(DISTINCT i) AS n FROM logs LAST 1 HOUR");
  cluster.send_to(0, numbered(0, 3));
  const std::string saved = cluster.save(0);
  for (std::size_t size = 0; size < saved.size(); size += 3) {
    EXPECT_THROW(cluster.restore(0, saved.substr(0, size)), Error) << size;
  }
}

TEST(Inquiries, OneThatIsCutShortOrFromTheFarFutureIsRefused) {
  LocalCluster cluster;
  const Witness witness{{[&](const auto& work) { work(cluster.partition(0)); }},
                        std::make_shared<Edition>(),
                        1,
                        &MemoryBudget::unlimited()};
  const Inquiry inquiry{.kind = Inquiry::Kind::Store,
                        .stream = "logs",
                        .moment = LocalWeir::kStart + 1h,
                        .has_started = true};
  const std::string bytes = inquiry.save();
  for (std::size_t size = 0; size <= bytes.size(); ++size) {
    EXPECT_THROW(testify(witness, bytes.substr(0, size)), Error) << size;
  }
  EXPECT_EQ(cluster.run("SELECT count(*) FROM logs").covered.to, LocalWeir::kStart);
}

}  // namespace
}  // namespace weir::testing
