#include <atomic>
#include <set>
#include <thread>

#include <gmock/gmock.h>

#include "daemon/workers/lanes.hpp"
#include "tests/daemon/storage/installation.hpp"

namespace weir::storage {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

class ShardedStreams : public ::testing::Test {
 protected:
  ShardedStreams() {
    set_shards(3);
    weir.settings.streams["s"].profile = true;
    weir.settings.streams["s"].recent_bytes = 0;
    weir.start();
  }

  void set_shards(std::size_t count) {
    for (auto& [name, stream] : weir.settings.streams) stream.shards = count;
  }
  void reload(std::size_t shards) {
    set_shards(shards);
    weir.database->reconfigure(weir.settings);
  }
  void send_more(int batches) {
    for (; batches > 0; --batches) ASSERT_TRUE(weir.send(++sent));
  }
  double number(const std::string& sql) {
    return weir.ask(sql).rows.columns.front().at(0).as_double();
  }
  void expect_all_once() {
    EXPECT_EQ(weir.counted("s"), Installation::batches(sent));
    EXPECT_EQ(weir.counted("d"), Installation::batches(sent));
    EXPECT_EQ(number("SELECT count(i) FROM s"), sent * Installation::kBatchRecords);
    EXPECT_TRUE(weir.is_complete());
  }

  Installation weir{config::Durability::Journal};
  int sent = 0;
};

TEST_F(ShardedStreams, WhatIsAcknowledgedIsVisibleAndSurvivesSnapshotsOnce) {
  constexpr int kSenders = 4;
  constexpr int kEach = 50;
  std::atomic<int> acknowledged = 0;
  {
    std::vector<std::jthread> senders;
    senders.reserve(kSenders);
    for (int sender = 0; sender < kSenders; ++sender) {
      senders.emplace_back([&, sender] {
        for (int i = 1; i <= kEach; ++i, ++acknowledged) EXPECT_TRUE(weir.send(sender * kEach + i));
      });
    }
    for (int turn = 0; turn < 5; ++turn) {
      const int before = acknowledged;
      EXPECT_GE(weir.counted("d").size(), before);
      weir.ask(fmt::format("CREATE OR REPLACE QUERY other AS SELECT sum(i + {}) FROM s", turn));
      weir.database->snapshot();
    }
  }
  sent = kSenders * kEach;
  expect_all_once();
  weir.crash(Fault::Kill);
  weir.start();
  expect_all_once();
}

TEST_F(ShardedStreams, AChangedCountKeepsTheState) {
  for (const std::size_t shards : {1, 5, 2}) {
    send_more(7);
    reload(shards);
    send_more(7);
    expect_all_once();
    if (shards == 5) weir.database->snapshot();
    send_more(7);
    weir.crash(Fault::Kill);
    set_shards(shards + 1);
    weir.start();
    expect_all_once();
  }
}

TEST_F(ShardedStreams, AConfigCannotShardWhatNeedsOneOrder) {
  const auto is_refused = ThrowsMessage<Error>(HasSubstr("one order"));
  weir.settings.sql.push_back({"CREATE QUERY latest AS SELECT count(*) FROM s LAST 7 ROWS"});
  EXPECT_THAT([&] { reload(3); }, is_refused);
  reload(1);
  weir.ask("CREATE QUERY fading AS SELECT count(*) FROM s DECAY 0.1");
  weir.settings.sql.pop_back();
  EXPECT_THAT([&] { reload(2); }, is_refused);
  weir.ask("DROP QUERY fading");
  reload(2);
  send_more(3);
  expect_all_once();
}

TEST(Lanes, EachRunsItsJobsInOrderOnAThreadOfItsOwn) {
  std::array<std::vector<int>, 3> done;
  std::array<std::thread::id, 3> threads;
  daemon::Lanes lanes("s");
  for (int job = 0; job < 300; ++job) {
    const std::size_t lane = job % done.size();
    lanes.run(lane, [&, lane, job] {
      done.at(lane).push_back(job);
      threads.at(lane) = std::this_thread::get_id();
    });
  }
  lanes.wait();
  for (const std::vector<int>& jobs : done) {
    EXPECT_EQ(jobs.size(), 100);
    EXPECT_TRUE(std::ranges::is_sorted(jobs));
  }
  EXPECT_EQ(std::set({threads[0], threads[1], threads[2], std::this_thread::get_id()}).size(), 4);
}

}  // namespace
}  // namespace weir::storage
