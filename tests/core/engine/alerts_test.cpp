#include <map>
#include <set>

#include <gmock/gmock.h>

#include "core/base/random.hpp"
#include "core/engine/alerts/alert_state.hpp"
#include "core/operators/table_builder.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

Answer answer_with(const std::set<std::int64_t>& groups, Bounds bounds = {}) {
  TableBuilder rows;
  for (const std::int64_t group : groups) {
    rows.set(rows.column("k"), Value::integer(group));
    rows.set(rows.column("n"), Value::integer(7), bounds);
    rows.finish_row();
  }
  return {.rows = rows.take()};
}

std::string bytes_of(const AlertState& state) {
  std::string bytes;
  ByteWriter out(bytes);
  state.save(out);
  return bytes;
}

// It goes on from what was saved at the last change, as a daemon that keeps crashing would.
TEST(AlertState, FiresForJustTheGroupsThatStayedThroughoutTheHold) {
  constexpr std::int64_t kHoldSteps = 3;
  Random random(1);
  std::string saved = bytes_of(AlertState({}, {}));
  std::map<std::int64_t, std::int64_t> steps_present;
  std::set<std::int64_t> told;
  for (std::int64_t step = 0; step < 500; ++step) {
    std::set<std::int64_t> present;
    std::set<std::int64_t> due;
    for (std::int64_t group = 0; group < 3; ++group) {
      std::int64_t& steps = steps_present[group];
      steps = random.below(6) == 0 ? 0 : steps + 1;
      if (steps > 0) present.insert(group);
      if (steps > kHoldSteps) due.insert(group);
    }

    AlertState state({"k"}, Duration(kHoldSteps));
    ByteReader in(saved);
    state.load(in);
    const auto [events, has_changed] = state.advance(answer_with(present), instant_at(step));
    if (has_changed) saved = bytes_of(state);
    for (std::size_t row = 0; row < events.events.size(); ++row) {
      const std::int64_t group = events.answer.rows.find("k")->at(row).as_integer();
      ASSERT_TRUE(events.events[row].is_firing ? told.insert(group).second
                                               : told.erase(group) == 1);
    }
    ASSERT_EQ(told, due);
    ASSERT_EQ(state.pending_groups(), present.size() - due.size());
  }
}

TEST(AlertState, KeepsBoundsAndDoubtsAResolutionThatEvictionMayHaveCaused) {
  AlertState state({"k"}, {});
  const Interval bounds{5, kInfinity};
  EXPECT_TRUE(state.advance(answer_with({1}, bounds), {}).has_changed);
  EXPECT_FALSE(state.advance(answer_with({1}, bounds), {}).has_changed);

  Answer overflowed = answer_with({});
  overflowed.warn("groups_overflow", "");
  const AlertEvents told = state.advance(overflowed, {}).events;
  ASSERT_EQ(told.events.size(), 1);
  EXPECT_FALSE(told.events[0].is_firing);
  EXPECT_TRUE(told.events[0].is_uncertain);
  EXPECT_EQ(told.answer.rows.find("n")->bounds_at(0), bounds);
  EXPECT_EQ(state.memory(), 0);
}

TEST(AlertState, WaitsNoLongerThanItsHoldAfterTheClockIsSetBack) {
  AlertState state({"k"}, Duration(10));
  for (const std::int64_t time : {1000, 0, 10}) state.advance(answer_with({1}), instant_at(time));
  EXPECT_EQ(state.firing_groups(), 1);
}

TEST(Alerts, KeepTheirWindowWhenTheConfigChangesOnlyForOrTo) {
  const std::string alert = "CREATE ALERT a AS SELECT count(*) AS n FROM s HAVING n > 0";
  LocalWeir weir;
  weir.add_stream("s", {.recent_bytes = 0, .profile = false});
  weir.sinks = {{"out", SinkTakes::Anything}};
  weir.reconcile({alert + " FOR 1h"});
  weir.send("s", numbered(0, 2));
  EXPECT_THAT(weir.judge(), IsEmpty());

  weir.wait(std::chrono::minutes(1));
  EXPECT_THAT(weir.reconcile({alert + " FOR 1m"}), ElementsAre("changed alert a"));
  EXPECT_THAT(weir.judge(), ElementsAre(R"(a firing {"n":2})"));
  EXPECT_THAT(weir.reconcile({alert + " FOR 60 SECONDS"}), IsEmpty());
  weir.reconcile({alert});
  EXPECT_THAT(weir.judge(), IsEmpty());
  weir.reconcile({alert + " TO out"});
  EXPECT_THAT(weir.judge(), ElementsAre(R"(a firing {"n":2})"));
}

TEST(Alerts, AloneMayGoToASinkThatTakesNothingElse) {
  LocalWeir weir;
  weir.sinks = {{"out", SinkTakes::Anything}, {"pager", SinkTakes::Alerts}};
  weir.reconcile({});
  weir.run("CREATE ALERT a AS SELECT i FROM s TO pager");
  weir.run("CREATE QUERY q AS SELECT i FROM s TO out");
  EXPECT_EQ(refusal_of([&] { weir.run("CREATE QUERY r AS SELECT i FROM s TO pager"); }),
            ErrorCode::Invalid);

  weir.sinks["out"] = SinkTakes::Alerts;
  EXPECT_EQ(refusal_of([&] { weir.reconcile({}); }), ErrorCode::Invalid);
  weir.run("CREATE QUERY r AS SELECT i FROM s TO out");
}

}  // namespace
}  // namespace weir::testing
