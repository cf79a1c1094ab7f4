#include <fmt/core.h>
#include <gmock/gmock.h>

#include "core/base/random.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

constexpr std::string_view kMerging =
    "count(*), sum(v), avg(v), min(k), max(v), stddev(v), count(DISTINCT k), median(v), "
    "top_k(k, 3), top_k(k, 2, v), moment(k, 2), count_singletons(k)";
constexpr std::string_view kFading =
    "count(*), avg(v), variance(v), quantile(v, 0.9), top_k(k, 3), trending(k, 3), "
    "top_itemsets(tags, 3)";

/// Every kind of state that a query can have.
std::vector<std::string> every_kind_of_query() {
  std::vector<std::string> selects = {
      "count(*, method => 'morris'), moment(k, 3), top_itemsets(tags, 3) FROM s",
      "count(DISTINCT k, method => 'fm'), count(DISTINCT k, method => 'pcsa') FROM s LAST 1m",
      "count(DISTINCT k, method => 'ams'), count(DISTINCT k, method => 'exact') FROM s LAST 1m",
      "frequency(f, 'k1') FROM (SELECT frequencies(k) AS f FROM s)",
      ("count_if(v > 5), sum(v, method => 'bitwise'), sum(v, method => 'exact') "
       "FROM s LAST 1500 ROWS"),
      "trending(k, 3) FROM s LAST 30s",
      "count(*), max(v) FROM s LAST 2m EVERY 10s",
      "k, count(*), sum(v) FROM s LAST 1m GROUP BY k WITH (max_groups = 20)",
      "k, count(*) FROM s DECAY 0.01 GROUP BY k WITH (max_groups = 20)",
      "k, v FROM s WHERE k IN SET chosen AND v > $least",
      "k, matches(words, k) FROM s LAST 20s WHERE matches(words, k)",
      "count(*) FROM s WHERE first_seen(k, capacity => 100)",
      "count(*) FROM s LAST 1m WHERE first_seen(k, method => 'exact', capacity => 500)",
      "* FROM s SAMPLE 20 ROWS",
      "* FROM s SAMPLE 50 ROWS BY k",
      "k FROM s LAST 1m SAMPLE 20 ROWS",
      "count(*) FROM s LAST 500 ROWS SAMPLE 30 PERCENT BY k",
      "count(*), max(v) FROM fresh LAST 1m",
      "count(*) FROM q6",
  };
  for (const char* window : {"", "LAST 1m", "LAST 100 ROWS", "LAST 2000 ROWS"}) {
    selects.push_back(fmt::format("{} FROM s {}", kMerging, window));
    selects.push_back(fmt::format("g, {} FROM s {} GROUP BY g", kMerging, window));
  }
  selects.push_back(fmt::format("g, {} FROM s LAST 50 ROWS PER GROUP GROUP BY g", kMerging));
  for (const char* window : {"DECAY 0.01", "DECAY 0.1 PER GROUP", "DECAY HALF_LIFE 10s"}) {
    selects.push_back(fmt::format("g, {} FROM s {} GROUP BY g", kFading, window));
  }
  return selects;
}

void create_everything(LocalWeir& weir) {
  weir.run("CREATE SET chosen WITH (capacity = 100)");
  weir.run("INSERT INTO chosen VALUES ('k1'), ('k7')");
  weir.run("CREATE MATCHER words");
  weir.run("INSERT INTO words VALUES (1, 'k2')");
  weir.run(
      "CREATE STREAM fresh AS SELECT k, v FROM s LAST 10s WHERE first_seen(k, capacity => 1000)");
  int number = 0;
  for (const std::string& select : every_kind_of_query()) {
    weir.run(fmt::format("CREATE QUERY q{} AS SELECT {}", number++, select),
             {{"least", OwnedValue(Value::real(0.1))}});
  }
}

/// Some records, a few of them late, and then a pause.
void live_a_while(LocalWeir& weir, std::uint64_t seed, int turn) {
  Random random(rehash(seed, turn));
  std::string lines;
  for (std::uint64_t left = random.below(600); left > 0; --left) {
    const std::uint64_t time_s = 1'600'000'000 + 9 * turn - (left % 50 == 0 ? random.below(90) : 0);
    lines += fmt::format(R"({{"t":{},"g":{},"k":"k{}","v":{},"tags":[{},{}]}})", time_s,
                         random.below(3), random.below(1 + random.below(300)),
                         static_cast<double>(random.below(100)) / 4 - 2, random.below(4),
                         random.below(9));
    lines += "\n";
  }
  weir.send("s", lines);
  if (turn % 7 == 3) weir.drop("s", 2);
  if (turn == 5) weir.run("INSERT INTO chosen VALUES ('k3')");
  weir.wait(Duration(random.below(9000)));
}

void expect_same_answers(LocalWeir& one, LocalWeir& other) {
  std::vector<std::string> questions = {"SHOW SETS",
                                        "SELECT g, count(*), count(DISTINCT k) FROM s GROUP BY g"};
  for (std::size_t i = 0; i < every_kind_of_query().size(); ++i) {
    questions.push_back(fmt::format("SELECT * FROM q{}", i));
  }
  for (const std::string& sql : questions) {
    EXPECT_EQ(text_of(one.run(sql)), text_of(other.run(sql))) << sql;
  }
  const auto counters = [](const StreamStats& stats) {
    return std::tuple(stats.records, stats.late, stats.bad_time, stats.dropped, stats.clock);
  };
  EXPECT_EQ(counters(one.stream("s").stats()), counters(other.stream("s").stats()));
}

TEST(Saving, GoesOnAsIfNothingHadHappened) {
  for (const std::uint64_t seed : {1, 2}) {
    LocalWeir original({.seed = seed});
    LocalWeir restored({.seed = seed});
    for (LocalWeir* weir : {&original, &restored}) {
      weir->add_stream("s", {.time_field = seed == 1 ? "t" : "", .profile = false});
      create_everything(*weir);
    }
    for (int turn = 0; turn < 20; ++turn) {
      live_a_while(original, seed, turn);
      live_a_while(restored, seed, turn);
      const std::string bytes = restored.save();
      restored.restore(bytes);
      ASSERT_TRUE(restored.save() == bytes) << turn;
      if (turn % 3 == 1) expect_same_answers(original, restored);
    }
    EXPECT_EQ(original.pushed, restored.pushed);
  }
}

TEST(Saving, RefusesOrSurvivesAnyDamage) {
  LocalWeir weir;
  weir.add_stream("s", {.recent_bytes = 0, .profile = false});
  weir.run(
      "CREATE QUERY a AS SELECT i, count(*), max(i) FROM s LAST 1m GROUP BY i WITH (max_groups = "
      "3)");
  weir.run("CREATE QUERY b AS SELECT i FROM s SAMPLE 2 ROWS");
  weir.send("s", numbered(0, 5));
  const std::string bytes = weir.save();
  std::size_t refused = 0;
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    // Most of it is the eviction log's empty counters, which are all alike.
    if (at > 64 && bytes.compare(at - 64, 128, std::string(128, '\0')) == 0) continue;
    EXPECT_THROW(weir.restore(bytes.substr(0, at)), Error);
    std::string damaged = bytes;
    damaged[at] = static_cast<char>(~damaged[at]);
    try {
      weir.restore(damaged);
      for (const char* sql : {"SELECT * FROM a", "SELECT * FROM b"}) weir.run(sql);
    } catch (const Error&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 100);
}

TEST(Saving, RefusesANewerFormatAnotherSeedOrAnotherPlan) {
  LocalWeir weir;
  weir.run("CREATE QUERY q AS SELECT count(DISTINCT i) FROM s");
  const std::string bytes = weir.save();
  EXPECT_THAT([&] { weir.restore("\x7f" + bytes.substr(1)); },
              ThrowsMessage<Error>(HasSubstr("newer")));
  EXPECT_THAT([&] { LocalWeir({.seed = 2}).restore(bytes); },
              ThrowsMessage<Error>(HasSubstr("seed")));
  std::string other = bytes;
  other.replace(other.find("hll"), 3, "ams");
  EXPECT_THAT([&] { weir.restore(other); }, ThrowsMessage<Error>(HasSubstr("would keep")));
}

TEST(Saving, LoadsIntoASmallerBudgetWithHonestBounds) {
  LocalWeir roomy;
  roomy.add_stream("s", {.recent_bytes = 0, .profile = false});
  roomy.run("CREATE QUERY q AS SELECT i, count(*) AS n FROM s GROUP BY i WITH (max_groups = 1e6)");
  roomy.send("s", numbered(0, 50'000) + numbered(7, 8));
  LocalWeir cramped({.seed = 1, .memory_bytes = 4 * kMiB});
  cramped.restore(roomy.save());
  EXPECT_LE(cramped.budget().used(Share::State), cramped.budget().state_ceiling());
  const Answer answer = cramped.run("SELECT * FROM q ORDER BY n DESC LIMIT 1");
  EXPECT_EQ(estimate_in(answer, "i").value, 7);
  EXPECT_EQ(estimate_in(answer, "n"), Estimate::exactly(2));
  EXPECT_TRUE(answer.warns("groups_overflow"));
}

TEST(Replay, MakesEachChangeAgainAtThePointWhereItWasMade) {
  LocalWeir original;
  std::vector<std::string> changes;
  original.on_change = [&](std::string change) { changes.push_back(std::move(change)); };
  LocalWeir replayed;
  const auto replay_changes = [&] {
    for (const std::string& change : std::exchange(changes, {})) replayed.replay(change);
  };
  for (int turn = 0; turn < 8; ++turn) {
    if (turn == 3) create_everything(original);
    if (turn == 4) {
      original.run("CREATE OR REPLACE QUERY q0 AS SELECT count(*) FROM fresh");
      original.run("CREATE STREAM brief AS SELECT * FROM s");
      original.run("DROP STREAM brief");
    }
    replay_changes();
    for (LocalWeir* weir : {&original, &replayed})
      live_a_while(*weir, 1, turn < 5 ? turn : turn + 1);
  }
  EXPECT_EQ(replayed.stream_names(), original.stream_names());
  expect_same_answers(original, replayed);
}

TEST(Replay, KeepsWhatABackfillFoundEvenIfTheRecordsAreGone) {
  LocalWeir original;
  LocalWeir forgetful;
  LocalWeir behind;
  forgetful.add_stream("s", {.recent_bytes = 0});
  original.send("s", numbered(0, 100));
  forgetful.send("s", numbered(0, 100));
  behind.send("s", numbered(0, 40));
  original.on_change = [&](const std::string& change) {
    forgetful.replay(change);
    behind.replay(change);
  };
  original.run("CREATE QUERY q AS SELECT count(*) AS n FROM s");
  EXPECT_EQ(estimate_in(forgetful.run("SELECT * FROM q"), "n"), Estimate::exactly(100));
  EXPECT_EQ(estimate_in(behind.run("SELECT * FROM q"), "n"), Estimate::exactly(40));
}

TEST(Commit, ThatIsRefusedChangesNothing) {
  LocalWeir weir;
  weir.run("CREATE SET keys");
  weir.run("CREATE QUERY q AS SELECT count(*) FROM s");
  weir.send("s", numbered(0, 10));
  const std::string before = weir.save();
  const std::size_t used = weir.budget().used(Share::State);
  weir.on_change = [](const std::string&) {
    throw Error(ErrorCode::Unavailable, "the disk is full");
  };
  for (const char* sql : {"CREATE OR REPLACE QUERY q AS SELECT sum(i) FROM other", "DROP QUERY q",
                          "CREATE STREAM t AS SELECT * FROM s", "CREATE MATCHER m", "DROP SET keys",
                          "INSERT INTO keys VALUES (1)"}) {
    EXPECT_EQ(refusal_of([&] { weir.run(sql); }), ErrorCode::Unavailable) << sql;
    EXPECT_TRUE(weir.save() == before) << sql;
  }
  EXPECT_EQ(weir.budget().used(Share::State), used);
  for (const char* sql : {"EXPLAIN DROP QUERY q", "DROP QUERY IF EXISTS none"}) weir.run(sql);
}

TEST(Outage, MarksTheAnswersThatSpanIt) {
  LocalWeir weir;
  Stream& stream = weir.add_stream("s", {.time_field = "i"});
  weir.send("s", numbered(1'600'000'000, 1'600'000'001));
  stream.note_outage(5s);
  weir.send("s", numbered(1'600'000'100, 1'600'000'200));
  weir.send("s", numbered(1'600'000'200, 1'600'000'300));
  EXPECT_TRUE(weir.run("SELECT count(*) FROM s LAST 10s ENDING 240s AGO").warns("dropped"));
  EXPECT_TRUE(weir.run("SELECT count(*) FROM s LAST 60s").covered.complete);
}

TEST(Configure, KeepsTheQueriesAndFollowsTheNewTimeField) {
  LocalWeir weir;
  Stream& stream = weir.add_stream("s", {.time_field = "i", .recent_bytes = 0, .profile = false});
  weir.run("CREATE QUERY ever AS SELECT count(*) AS n FROM s");
  weir.run("CREATE QUERY lately AS SELECT count(*) AS n FROM s LAST 1 HOUR");
  weir.send("s", numbered(1'600'000'000, 1'600'000'010));
  stream.configure({});
  EXPECT_TRUE(stream.projection()->everything);
  weir.send("s", numbered(0, 5));
  EXPECT_EQ(stream.stats().clock, LocalWeir::kStart);
  EXPECT_EQ(estimate_in(weir.run("SELECT * FROM ever"), "n"), Estimate::exactly(15));
  EXPECT_EQ(estimate_in(weir.run("SELECT * FROM lately"), "n"), Estimate::exactly(5));
}

}  // namespace
}  // namespace weir::testing
