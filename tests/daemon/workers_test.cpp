#include <chrono>
#include <future>
#include <list>
#include <memory>
#include <string>
#include <thread>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "daemon/workers/mailbox.hpp"
#include "daemon/workers/outbox.hpp"
#include "daemon/workers/rate_meter.hpp"
#include "daemon/workers/recorder.hpp"
#include "daemon/workers/streams.hpp"
#include "proto/control/reply.hpp"

namespace weir::daemon {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::Property;
using testing::Throws;

constexpr Deadline kAtOnce{};

Parcel weighing(std::size_t bytes, std::shared_ptr<Completion> completion = nullptr) {
  Parcel parcel{.completion = std::move(completion)};
  parcel.decoded.records.arena.keep(std::make_shared<int>(), bytes);
  return parcel;
}

auto refuses(ErrorCode code) { return Throws<Error>(Property(&Error::code, code)); }

TEST(Mailbox, WakesAWaitingSenderOnceHalfIsFree) {
  Mailbox mailbox;
  int wakes = 0;
  while (mailbox.has_room([&] { ++wakes; })) mailbox.push(weighing(Mailbox::kFullBytes / 5));

  mailbox.take(kAtOnce);
  mailbox.take(kAtOnce);
  EXPECT_EQ(wakes, 0);
  mailbox.take(kAtOnce);
  EXPECT_EQ(wakes, 1);
  mailbox.take(kAtOnce);
  EXPECT_EQ(wakes, 1);
}

TEST(Mailbox, WakesACrowdInTurnsAndLeavesNoneWaitingOnAnEmptyQueue) {
  Mailbox mailbox;
  for (const std::size_t bytes : {Mailbox::kFullBytes, 1UL, 1UL}) mailbox.push(weighing(bytes));
  int wakes = 0;
  for (int i = 0; i < 100; ++i) {
    EXPECT_FALSE(mailbox.has_room([&wakes, i] { EXPECT_EQ(wakes++, i); }));
  }
  for (const int so_far : {16, 32, 100}) {
    mailbox.take(kAtOnce);
    EXPECT_EQ(wakes, so_far);
  }
}

TEST(Mailbox, KeepsMoreRoomForSendersThatCannotWait) {
  Mailbox mailbox;
  mailbox.push(weighing(Mailbox::kFullBytes));
  EXPECT_TRUE(mailbox.offer(weighing(Mailbox::kOverloadBytes - Mailbox::kFullBytes)));
  EXPECT_FALSE(mailbox.offer(weighing(1)));
}

TEST(Mailbox, ATurnHasEveryVisitAndLossButOneParcel) {
  Mailbox mailbox;
  mailbox.push(weighing(1));
  mailbox.push(weighing(1));
  mailbox.request(Visit([](Stream&) {}));
  mailbox.request(Visit([](Stream&) {}));
  mailbox.report({.records = 2, .earliest = Deadline(5s)});
  mailbox.report({.records = 3, .earliest = Deadline(9s)});

  const auto first = mailbox.take(kNever);
  EXPECT_EQ(first->visits.size(), 2);
  EXPECT_EQ(first->loss.records, 5);
  EXPECT_EQ(first->loss.earliest, Deadline(5s));
  EXPECT_TRUE(first->parcel);
  EXPECT_TRUE(mailbox.take(kNever)->parcel);
  EXPECT_TRUE(mailbox.take(kAtOnce)->is_empty());
}

TEST(Mailbox, ClosingLeavesNobodyWaiting) {
  Mailbox mailbox;
  int completed = 0;
  const auto counted = [&] { return std::make_shared<Completion>([&] { ++completed; }); };
  mailbox.push(weighing(Mailbox::kFullBytes, counted()));
  std::jthread sender([&] { mailbox.wait_for_room(); });

  mailbox.close();
  sender.join();
  mailbox.push(weighing(1, counted()));
  EXPECT_EQ(completed, 2);
  EXPECT_FALSE(mailbox.take(kNever));
}

TEST(Mailbox, WhatItDiscardsIsCountedAndNeverAcknowledged) {
  std::uint64_t counted = 0;
  const auto outcome = std::make_shared<Outcome>([&](Discard, std::uint64_t n) { counted += n; });
  const auto three = [&] {
    return Parcel{.decoded = {.records = {.size = 3}},
                  .completion = std::make_shared<Completion>([] {}, outcome)};
  };
  Mailbox mailbox;
  mailbox.push(three());
  EXPECT_FALSE(outcome->failure());
  mailbox.close();
  mailbox.push(three());
  EXPECT_EQ(counted, 6);
  EXPECT_EQ(outcome->failure()->code(), ErrorCode::Unavailable);
}

TEST(Mailbox, QueuesShareTheBudgetAndEachStillMoves) {
  MemoryBudget budget(64 * kMiB);
  std::list<Mailbox> mailboxes;
  for (int i = 0; i < 64; ++i) {
    Mailbox& mailbox = mailboxes.emplace_back(budget);
    EXPECT_TRUE(mailbox.offer(weighing(64 * kKiB)));
    for (bool taken = true; taken;) taken = mailbox.offer(weighing(64 * kKiB));
  }
  EXPECT_LT(budget.used(), 40 * kMiB);
  EXPECT_TRUE(mailboxes.back().is_full());
  mailboxes.clear();
  EXPECT_EQ(budget.used(), 0);
}

TEST(Mailbox, AHoldKeepsBackSendersAloneAndEndsWithTheLastPass) {
  Mailbox mailbox;
  mailbox.push(weighing(1));
  mailbox.push(weighing(Mailbox::kFullBytes));
  Pass pass = mailbox.take(kAtOnce)->pass;
  const std::future<void> settled = mailbox.hold();
  EXPECT_EQ(settled.wait_for(0s), std::future_status::timeout);
  pass.reset();
  EXPECT_EQ(settled.wait_for(0s), std::future_status::ready);

  mailbox.report({.records = 1, .earliest = Clock::now()});
  EXPECT_TRUE(mailbox.take(kAtOnce)->is_empty());
  mailbox.forward(weighing(1));
  EXPECT_TRUE(mailbox.take(kAtOnce)->parcel);
  mailbox.release();
  const auto mail = mailbox.take(kAtOnce);
  EXPECT_TRUE(mail->parcel);
  EXPECT_EQ(mail->loss.records, 1);
}

TEST(Outbox, AGapStandsWhereEventsWereRefused) {
  int wakes = 0;
  Outbox outbox([&] { ++wakes; });
  const std::string filling(Outbox::kFullBytes, 'x');
  outbox.add_events("q", 1, [&]() -> std::string_view { return filling; });
  outbox.add_events("q", 2, [] { return "lost"; });
  outbox.add_events("q", 3, [] { return "lost"; });
  outbox.add_reply("reply");
  outbox.add_events("q", 4, [] { return "lost"; });

  EXPECT_EQ(outbox.reply_bytes(), 5);
  EXPECT_EQ(outbox.take().substr(filling.size()),
            proto::gap_event("q", 5) + "reply" + proto::gap_event("q", 4));
  outbox.add_events("q", 1, [] { return "kept"; });
  EXPECT_EQ(outbox.take(), "kept");
  EXPECT_EQ(wakes, 2);
}

TEST(RateMeter, FindsASteadyRateAndForgetsIt) {
  RateMeter meter;
  Clock::time_point now(1h);
  for (int i = 0; i < 2000; ++i) meter.add(10, now += 10ms);
  EXPECT_NEAR(meter.per_second(now), 1000, 10);
  EXPECT_LT(meter.per_second(now + 20s), 1);
}

class StreamsTest : public testing::Test {
 protected:
  StreamsTest() { streams.set_limit(2); }

  MemoryBudget budget{512 * kMiB};
  WallClock clock;
  Feeds feeds;
  Outputs outputs{feeds};
  Archives archives{storage::real_file_system(), {}, budget};
  Recorder recorder{config::Durability::None, nullptr, archives, [] {}};
  Streams streams{{1, budget, clock, outputs, recorder}};
};

TEST_F(StreamsTest, OpensUpToTheLimitAndClosingMakesRoom) {
  streams.open("a");
  streams.open("b");
  streams.open("a");
  EXPECT_THAT([&] { streams.open("c"); }, refuses(ErrorCode::Limit));

  const auto closed = streams.find("a");
  streams.close("a");
  EXPECT_THAT([&] { closed->status(); }, refuses(ErrorCode::UnknownName));
  EXPECT_THAT([&] { streams.visit("a", [](Stream&) {}); }, refuses(ErrorCode::UnknownName));
  EXPECT_THAT([&] { streams.open(std::string(129, 'c')); }, refuses(ErrorCode::Invalid));
  streams.open("c");
  EXPECT_THAT(streams.stream_names(), ElementsAre("b", "c"));
}

TEST_F(StreamsTest, AVisitSeesEveryLossAndPassesOnItsError) {
  const auto worker = streams.find_or_open("a");
  streams.poll_losses("a", [&] { worker->mailbox().report({7, Clock::now()}); });
  streams.visit("a", [](Stream& stream) { EXPECT_EQ(stream.stats().dropped, 7); });

  const auto fail = [](Stream&) { throw Error(ErrorCode::Exists, "taken"); };
  EXPECT_THAT([&] { streams.visit("a", fail); }, refuses(ErrorCode::Exists));
}

TEST_F(StreamsTest, AStalledStreamHoldsUpOnlyItsOwnSenders) {
  Mailbox& stalled = streams.find_or_open("stalled")->mailbox();
  Mailbox& other = streams.find_or_open("other")->mailbox();
  std::promise<void> entered;
  std::promise<void> released;
  stalled.request(Visit([&entered, release = released.get_future()](Stream&) {
    entered.set_value();
    release.wait();
  }));
  entered.get_future().wait();

  stalled.push(weighing(Mailbox::kFullBytes));
  other.push(weighing(Mailbox::kFullBytes));
  other.wait_for_room();
  EXPECT_FALSE(stalled.has_room([] {}));
  released.set_value();
  stalled.wait_for_room();
}

}  // namespace
}  // namespace weir::daemon
