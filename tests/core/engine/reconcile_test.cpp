#include <gmock/gmock.h>

#include "tests/support/local_weir.hpp"

namespace weir::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

/// Each change is replayed into a second engine, which must end up the same.
class Reconcile : public ::testing::Test {
 protected:
  static constexpr const char* kCount = "CREATE QUERY q AS SELECT count(*) AS n FROM s";

  Reconcile() {
    for (LocalWeir* each : {&weir_, &twin_})
      each->add_stream("s", {.recent_bytes = 0, .profile = false});
    weir_.on_change = [this](const std::string& change) { twin_.replay(change); };
  }
  void TearDown() override { EXPECT_TRUE(weir_.save() == twin_.save()); }

  void send(std::int64_t records) {
    for (LocalWeir* each : {&weir_, &twin_}) each->send("s", numbered(0, records));
  }
  double value(const std::string& sql, std::string_view column = "n") {
    return estimate_in(weir_.run(sql), column).value;
  }

  LocalWeir weir_;  // NOLINT(*-identifier-naming)
  LocalWeir twin_;  // NOLINT(*-identifier-naming)
};

TEST_F(Reconcile, KeepsReplacesAndDrops) {
  weir_.reconcile({kCount, "CREATE QUERY changed AS SELECT count(*) AS n FROM s",
                   "CREATE QUERY copy AS SELECT n FROM changed",
                   "CREATE STREAM t AS SELECT * FROM s"});
  weir_.run("CREATE QUERY own AS SELECT count(*) AS n FROM s");
  send(10);
  weir_.restore(weir_.save());
  EXPECT_THAT(weir_.reconcile({"create query q as select COUNT(*) as n from s -- the same",
                               "CREATE QUERY changed AS SELECT count(i) AS n FROM s",
                               "CREATE QUERY copy AS SELECT n FROM changed"}),
              ElementsAre("dropped stream t", "replaced query changed", "replaced query copy"));
  EXPECT_EQ(value("SELECT * FROM q"), 10);
  EXPECT_EQ(value("SELECT * FROM own"), 10);
  EXPECT_EQ(value("SELECT * FROM copy"), 0);
  EXPECT_THAT(weir_.stream_names(), ElementsAre("s"));
  EXPECT_EQ(refusal_of([&] { weir_.run("DROP QUERY q"); }), ErrorCode::Invalid);
}

TEST_F(Reconcile, IsAllOrNothing) {
  weir_.reconcile({kCount});
  weir_.run("CREATE SET taken WITH (capacity = 2e8, fp_rate = 0.01)");
  const std::string before = weir_.save();
  for (const char* bad :
       {"CREATE QUERY x AS SELECT nonsense(i) FROM s", "INSERT INTO taken VALUES (1)",
        "CREATE SET x WITH (capacity = 1e8)", "CREATE QUERY x AS SELECT * FROM taken"}) {
    EXPECT_THROW(weir_.reconcile({"CREATE QUERY a AS SELECT * FROM other", bad}), Error) << bad;
    EXPECT_TRUE(weir_.save() == before) << bad;
  }
}

TEST_F(Reconcile, InsertsEachRowOnceAndForgetsOneThatIsRemoved) {
  const auto script = [](const std::string& keys) {
    return std::vector<std::string>{
        "CREATE SET keys WITH (method = 'exact')", "INSERT INTO keys VALUES " + keys,
        "CREATE MATCHER m", "INSERT INTO m VALUES ('id', 'word')",
        "CREATE QUERY q AS SELECT count(*) AS n FROM s WHERE i IN SET keys"};
  };
  weir_.reconcile(script("(1), (2)"));
  weir_.run("INSERT INTO keys VALUES (9)");
  EXPECT_THAT(weir_.reconcile(script("(2), (1)")), IsEmpty());
  EXPECT_THAT(weir_.reconcile(script("(1), (2), (3)")), ElementsAre("added rows to set keys"));
  send(10);
  EXPECT_EQ(value("SELECT * FROM q"), 4);
  EXPECT_THAT(weir_.reconcile(script("(1)")), ElementsAre("replaced set keys"));
  send(10);
  EXPECT_EQ(value("SELECT * FROM q"), 5);
  EXPECT_EQ(value("SHOW MATCHERS", "subscriptions"), 1);
}

TEST_F(Reconcile, TakesANameFromAnObjectThatAStatementMade) {
  for (const char* sql : {kCount, "CREATE QUERY r AS SELECT * FROM s", "CREATE MATCHER x"})
    weir_.run(sql);
  send(3);
  EXPECT_THAT(weir_.reconcile({kCount, "CREATE QUERY r AS SELECT i FROM s", "CREATE SET x"}),
              ElementsAre("dropped matcher x", "created set x", "took over query q",
                          "replaced query r, which a statement had made"));
  EXPECT_EQ(value("SELECT * FROM q"), 3);
}

TEST_F(Reconcile, LeavesNoObjectWithoutWhatItUses) {
  weir_.reconcile(
      {"CREATE SET keys", "INSERT INTO keys VALUES (1)", "CREATE STREAM t AS SELECT * FROM s"});
  weir_.run("CREATE QUERY own AS SELECT count(*) AS n FROM t WHERE i IN SET keys");
  weir_.run("CREATE STREAM u AS SELECT * FROM t");
  send(3);
  EXPECT_EQ(refusal_of([&] { weir_.reconcile({"CREATE MATCHER keys"}); }), ErrorCode::Exists);
  EXPECT_EQ(refusal_of([&] { weir_.reconcile({"CREATE MATCHER s"}); }), ErrorCode::Exists);
  EXPECT_EQ(refusal_of([&] { weir_.reconcile({"CREATE STREAM t AS SELECT * FROM u"}); }),
            ErrorCode::Invalid);
  EXPECT_THAT(weir_.reconcile({}),
              ElementsAre("kept set keys, which has left the config, because own uses it",
                          "dropped stream t"));
  send(3);
  EXPECT_EQ(value("SELECT * FROM own"), 1);
  for (const char* sql : {"DROP QUERY own", "DROP SET keys"}) weir_.run(sql);
}

TEST(CheckScript, GivesWhatEachNeedsAndWhereAMistakeIs) {
  Script script{
      {{"CREATE SET big WITH (capacity = 1e11)", "f:1"},
       {"INSERT INTO big VALUES (1)", "f:2"},
       {"CREATE QUERY q AS SELECT i, count(*) FROM s WHERE i IN SET big GROUP BY i", "f:3"}}};
  const std::vector<Need> needs = check_script(script, {.memory_bytes = 1024 * kGiB});
  ASSERT_EQ(needs.size(), 2);
  EXPECT_GT(needs[0].least_bytes, 150 * kGiB);
  EXPECT_LT(needs[1].least_bytes, 64 * kKiB);
  EXPECT_GT(needs[1].most_bytes, kMiB);
  EXPECT_THAT([&] { check_script(script, {}); },
              ::testing::ThrowsMessage<Error>(::testing::StartsWith("f:1: the set needs")));
}

}  // namespace
}  // namespace weir::testing
