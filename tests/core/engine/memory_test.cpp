#include <thread>

#include <fmt/core.h>
#include <gtest/gtest.h>
#include <malloc.h>

#include "core/operators/scratch.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::testing {
namespace {

const StreamSettings no_store{.recent_bytes = 0, .profile = false};

/// Zero under a sanitizer.
std::size_t heap_in_use() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

/// Every tenth record has the key -1, and no two others have the same.
std::string mostly_unique(std::int64_t from, std::int64_t to) {
  std::string lines;
  for (std::int64_t i = from; i < to; ++i)
    lines += fmt::format("{{\"i\":{}}}\n", i % 10 == 0 ? -1 : i);
  return lines;
}

TEST(Memory, AHundredGroupedQueriesShareASmallBudget) {
  LocalWeir weir({.seed = 1, .memory_bytes = 16 * kMiB});
  weir.add_stream("s", no_store);
  weir.run("CREATE QUERY small AS SELECT i % 7 AS k, count(*) FROM s GROUP BY k");
  weir.run("CREATE QUERY smallish AS SELECT i % 200 AS k, count(*) FROM s GROUP BY k");
  for (int i = 0; i < 100; ++i) {
    weir.run(fmt::format(
        "CREATE QUERY q{} AS SELECT i, count(*) AS n, count(DISTINCT i) FROM s LAST 1h GROUP BY i",
        i));
  }
  const std::size_t heap_before = heap_in_use();
  for (std::int64_t from = 0; from < 6000; from += 1000) {
    weir.send("s", mostly_unique(from, from + 1000));
    EXPECT_LE(weir.budget().used(Share::State), weir.budget().state_ceiling() + 512 * kKiB);
  }
  EXPECT_LE(heap_in_use(), heap_before + weir.budget().state_ceiling() / 4 * 5);
  EXPECT_FALSE(weir.run("SELECT * FROM small").warns("groups_overflow"));
  EXPECT_FALSE(weir.run("SELECT * FROM smallish").warns("groups_overflow"));
  for (const char* name : {"q0", "q99"}) {
    const Answer answer = weir.run(fmt::format("SELECT * FROM {} ORDER BY n DESC LIMIT 1", name));
    EXPECT_TRUE(answer.warns("groups_overflow"));
    EXPECT_EQ(estimate_in(answer, "n"), Estimate::exactly(600));
  }
}

TEST(Memory, TheFirstOfAFamilyLeaveRoomForTheLast) {
  LocalWeir weir({.seed = 1, .memory_bytes = 64 * kMiB});
  weir.add_stream("s", no_store);
  for (int i = 0; i < 100; ++i) {
    weir.run(fmt::format(
        "CREATE QUERY q{} AS SELECT i, count(*), count(DISTINCT i) FROM s LAST 1h GROUP BY i", i));
  }
  weir.send("s", numbered(0, 6000));
  for (const char* name : {"q0", "q50", "q99"}) {
    EXPECT_GT(weir.run(fmt::format("SELECT * FROM {}", name)).rows.size, 500) << name;
  }
}

TEST(Memory, LargeQueriesMakeRoomForASmallOneBesideAFamily) {
  LocalWeir weir({.seed = 1, .memory_bytes = 64 * kMiB});
  weir.add_stream("s", no_store);
  weir.run("CREATE QUERY smallish AS SELECT i % 200 AS k, count(*) FROM s GROUP BY k");
  for (int i = 1; i <= 4; ++i) {
    weir.run(fmt::format("CREATE QUERY like{0} AS SELECT count(*) FROM s LAST {0}m", i));
  }
  for (int i = 1; i <= 100; ++i) {
    weir.run(
        fmt::format("CREATE QUERY q{0} AS SELECT i, count(*), count(DISTINCT i) FROM s LAST 1h "
                    "WHERE i > -{0} GROUP BY i",
                    i));
  }
  for (std::int64_t from = 0; from < 6000; from += 2000) {
    weir.send("s", numbered(from, from + 2000));
  }
  EXPECT_TRUE(weir.run("SELECT * FROM q1").warns("groups_overflow"));
  EXPECT_FALSE(weir.run("SELECT * FROM smallish").warns("groups_overflow"));
}

TEST(Memory, AFamilyOnOneShardLeavesTheBuffersRoomForReplies) {
  LocalWeir weir({.seed = 1, .memory_bytes = 32 * kMiB});
  weir.add_stream("s", no_store);
  for (int i = 1; i <= 4; ++i) {
    weir.run(fmt::format("CREATE QUERY like{0} AS SELECT count(*) FROM s LAST {0}m", i));
  }
  weir.send("s", numbered(0, 10));
  EXPECT_EQ(weir.budget().used(Share::Buffers) / kMiB, 4);
}

TEST(Memory, ASetTakesItsRoomFromTheLargestQueryUntilThereIsNone) {
  LocalWeir weir({.seed = 1, .memory_bytes = 16 * kMiB});
  weir.add_stream("s", no_store);
  weir.run("CREATE QUERY q AS SELECT i, count(*) FROM s GROUP BY i WITH (max_groups = 1e6)");
  weir.send("s", numbered(0, 40'000));
  const std::size_t heap_before = heap_in_use();
  weir.run("CREATE SET first WITH (bits = 7e7, hashes = 3)");
  EXPECT_LE(weir.budget().used(Share::State), weir.budget().state_ceiling());
  EXPECT_LE(heap_in_use(), heap_before / 2);
  const auto second = [&] { weir.run("CREATE SET second WITH (bits = 7e7, hashes = 3)"); };
  EXPECT_EQ(refusal_of(second), ErrorCode::Limit);
  weir.run("DROP SET first");
  second();
}

TEST(Memory, AnExactSetIsRefusedRowsBeforeItOutgrowsTheBudget) {
  LocalWeir weir({.seed = 1, .memory_bytes = kMiB});
  weir.run("CREATE SET keys WITH (method = 'exact')");
  const auto fill = [&] {
    for (int turn = 0; turn < 100; ++turn) {
      std::string sql = "INSERT INTO keys VALUES (0)";
      for (int i = 0; i < 1000; ++i) sql += fmt::format(", ({})", turn * 1000 + i);
      weir.run(sql);
    }
  };
  EXPECT_EQ(refusal_of(fill), ErrorCode::Limit);
  EXPECT_GT(estimate_in(weir.run("SHOW SETS"), "keys").value, 15'000);
  EXPECT_LE(weir.budget().used(Share::State), weir.budget().state_ceiling());
}

TEST(Memory, HugeKeysAreShedAndTheBoundsSaySo) {
  LocalWeir weir({.seed = 1, .memory_bytes = 4 * kMiB});
  weir.add_stream("s", no_store);
  weir.run("CREATE QUERY ranked AS SELECT count(*) AS n, top_k(k, 5) FROM s");
  weir.run("CREATE QUERY ring AS SELECT count(*) AS n, max(k) FROM s LAST 1000 ROWS");
  for (int sent = 1; sent <= 100; ++sent) {
    weir.send("s", fmt::format("{{\"k\":\"{:x<200000}\"}}\n", sent));
    ASSERT_LE(weir.budget().used(), 4 * kMiB);
    for (const char* sql : {"SELECT n FROM ranked", "SELECT n FROM ring"}) {
      const Answer answer = weir.run(sql);
      const Estimate n = estimate_in(answer, "n");
      ASSERT_TRUE(n.bounds().contains(sent)) << text_of(answer);
      ASSERT_EQ(answer.warns("capped"), !n.is_exact());
    }
  }
}

TEST(Memory, AHeavyKeyThatComesLateStillGetsIn) {
  LocalWeir weir;
  weir.add_stream("s", no_store);
  weir.run("CREATE QUERY q AS SELECT i, count(*) AS n FROM s GROUP BY i WITH (max_groups = 100)");
  for (int turn = 0; turn < 30; ++turn) weir.send("s", numbered(0, 100));
  for (std::int64_t from = 1000; from < 6000; from += 50)
    weir.send("s", mostly_unique(from, from + 50));
  const Answer answer = weir.run("SELECT * FROM q ORDER BY n DESC");
  EXPECT_EQ(estimate_in(answer, "i").value, -1);
  EXPECT_TRUE(estimate_in(answer, "n").bounds().contains(500));
  EXPECT_EQ(estimate_in(answer, "n", 99), Estimate::exactly(30));
}

TEST(Memory, ClosingUpAfterGroupsExpireKeepsTheOthers) {
  LocalWeir weir;
  weir.add_stream("s", no_store);
  weir.run("CREATE QUERY timed AS SELECT i, max(i) AS m FROM s LAST 1m GROUP BY i");
  weir.run("CREATE QUERY counted AS SELECT i, max(i) AS m FROM s LAST 500 ROWS GROUP BY i");
  weir.send("s", numbered(0, 5000));
  weir.wait(std::chrono::seconds(50));
  weir.send("s", numbered(5000, 5500));
  weir.wait(std::chrono::seconds(50));
  for (const char* name : {"timed", "counted"}) {
    const Answer answer =
        weir.run(fmt::format("SELECT count_if(i = m) AS n, min(m) AS m FROM {}", name));
    EXPECT_EQ(estimate_in(answer, "n"), Estimate::exactly(500));
    EXPECT_EQ(estimate_in(answer, "m"), Estimate::exactly(5000));
  }
}

TEST(Memory, AQueryLargerThanTheRoomForQuestionsCanStillBeRead) {
  LocalWeir weir;
  weir.add_stream("s", no_store);
  weir.run("CREATE QUERY q AS SELECT i % 300 AS k, top_k(i, 3), count(*) FROM s GROUP BY k");
  weir.send("s", numbered(0, 200'000));
  const std::string expected = text_of(weir.run("SELECT * FROM q"));
  MemoryLease others(weir.budget(), Share::Scratch);
  others.resize(weir.budget().available(Share::Scratch) - weir.budget().used(Share::State) / 4 * 3);
  EXPECT_EQ(text_of(weir.run("SELECT * FROM q")), expected);
}

TEST(Scratch, LargeQuestionsTakeTurnsAndSmallOnesDoNotWait) {
  MemoryBudget budget(32 * kMiB);
  Scratch::Turns turns;
  auto first = std::make_shared<Scratch>(budget, turns);
  Scratch::Claim(first).resize(30 * kMiB);
  EXPECT_EQ(refusal_of([&] { Scratch::Claim(first).resize(33 * kMiB); }), ErrorCode::Limit);

  const auto second = std::make_shared<Scratch>(budget, turns);
  Scratch::Claim(second).resize(kMiB);
  EXPECT_THROW(Scratch::Claim(second).resize(30 * kMiB), Scratch::Crowded);
  std::thread waiter([&] {
    second->wait_for_turn();
    Scratch::Claim(second).resize(30 * kMiB);
  });
  first.reset();
  waiter.join();
  EXPECT_LT(budget.used(), 31 * kMiB);
}

}  // namespace
}  // namespace weir::testing
