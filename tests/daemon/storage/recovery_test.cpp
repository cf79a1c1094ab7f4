#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "daemon/storage/journal.hpp"
#include "daemon/storage/survey.hpp"
#include "tests/daemon/storage/installation.hpp"

namespace weir::storage {
namespace {

using config::Durability;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

void flip_middle(std::string& bytes) { bytes[bytes.size() / 2] ^= 1; }

/// Two batches in the newest snapshot and two in the journal after it, and then a kill.
class Killed : public testing::Test {
 protected:
  Killed() {
    weir.start();
    for (int batch = 1; batch <= 4; ++batch) {
      weir.send(batch);
      if (batch <= 2) weir.database->snapshot();
    }
    weir.crash(Fault::Kill);
  }

  void expect_refusal(const std::string& why) {
    const auto before = weir.files.contents();
    EXPECT_THAT([&] { weir.start(); }, ThrowsMessage<Error>(HasSubstr(why)));
    EXPECT_TRUE(weir.files.contents() == before);
  }

  std::vector<std::string> findings() { return weir.database->storage_status().recovery; }

  Installation weir{Durability::Journal};
};

TEST_F(Killed, NothingIsLostOrSaidToBe) {
  weir.start();
  EXPECT_EQ(weir.counted(), Installation::batches(4));
  EXPECT_TRUE(weir.is_complete());
  EXPECT_THAT(findings(), IsEmpty());
  EXPECT_EQ(kSnapshots.numbers_in(weir.files, "state").size(), 2);
}

TEST_F(Killed, ATornTailIsCutOffAndReportedOnce) {
  weir.files.tamper(weir.newest(kJournals),
                    [](std::string& bytes) { bytes.resize(bytes.size() - 7); });
  weir.start();
  EXPECT_EQ(weir.counted(), Installation::batches(3));
  EXPECT_THAT(findings(), ElementsAre(HasSubstr("cut a torn tail")));
  weir.crash(Fault::Kill);
  weir.start();
  EXPECT_THAT(findings(), IsEmpty());
}

TEST_F(Killed, DamageToTheLastEntryIsALossThatAnswersOwnUpTo) {
  weir.files.tamper(weir.newest(kJournals), [](std::string& bytes) { bytes.back() ^= 1; });
  for (const Fault next : {Fault::Kill, Fault::PowerCut}) {
    weir.start();
    EXPECT_EQ(weir.counted(), Installation::batches(3));
    EXPECT_FALSE(weir.is_complete("s"));
    EXPECT_FALSE(weir.is_complete("d"));
    weir.crash(next);
  }
}

TEST_F(Killed, NoDamagedByteOfAJournalGoesUnnoticed) {
  const Path journal = weir.newest(kJournals);
  const std::size_t size = weir.files.contents().at(journal).size();
  const Directory directory(weir.files, "state");
  // The padding after the version, and the note of what is synced, say nothing that is needed.
  for (std::size_t at = 0; at < size; at = at == 11 ? 48 : at + 1) {
    const auto flip = [&](std::string& bytes) { bytes[at] ^= 1; };
    weir.files.tamper(journal, flip);
    try {
      EXPECT_TRUE(survey(directory).next.lost_since) << at;
    } catch (const Error& error) {
      EXPECT_THAT(error.hint(), HasSubstr("nothing has been changed"));
    }
    weir.files.tamper(journal, flip);
  }
}

TEST_F(Killed, DamageBeforeOtherEntriesIsRefused) {
  weir.files.tamper(weir.newest(kJournals), flip_middle);
  expect_refusal("there are entries after that");
}

TEST_F(Killed, ADamagedSnapshotFallsBackAndIsNotKeptAsAGeneration) {
  const Path damaged = weir.newest(kSnapshots);
  weir.files.tamper(damaged, flip_middle);
  weir.start();
  EXPECT_EQ(weir.counted("d"), Installation::batches(4));
  EXPECT_TRUE(weir.is_complete());
  EXPECT_THAT(findings(), ElementsAre(HasSubstr("fell back")));

  weir.database->snapshot();
  EXPECT_EQ(weir.archived(), Installation::batches(4));
  EXPECT_FALSE(weir.files.contents().contains(damaged));
  weir.crash(Fault::Kill);
  weir.files.tamper(weir.newest(kSnapshots),
                    [](std::string& bytes) { bytes.resize(bytes.size() - 40); });
  weir.start();
  EXPECT_EQ(weir.counted(), Installation::batches(4));
}

TEST_F(Killed, WithNoSoundSnapshotItRefuses) {
  for (const std::uint64_t number : kSnapshots.numbers_in(weir.files, "state")) {
    weir.files.tamper(Path("state") / kSnapshots.name_of(number), flip_middle);
  }
  expect_refusal("cannot be recovered");
}

TEST_F(Killed, ANewerFormatIsRefusedThoughAnOlderSnapshotIsSound) {
  for (const Series& series : {kJournals, kSnapshots}) {
    weir.files.tamper(weir.newest(series), [](std::string& bytes) { ++bytes[8]; });
    expect_refusal("newer");
    weir.files.tamper(weir.newest(series), [](std::string& bytes) { --bytes[8]; });
  }
}

TEST_F(Killed, AMissingJournalIsALoss) {
  weir.files.remove(weir.newest(kJournals));
  for (int start = 0; start < 2; ++start) {
    weir.start();
    EXPECT_EQ(weir.counted(), Installation::batches(2));
    EXPECT_FALSE(weir.is_complete());
    weir.crash(Fault::Kill);
  }
}

TEST_F(Killed, ALastJournalCutWithinItsHeaderIsALoss) {
  for (const std::size_t bytes : {60, 20, 0}) {
    weir.files.tamper(weir.newest(kJournals), [&](std::string& file) { file.resize(bytes); });
    weir.start();
    EXPECT_EQ(weir.counted(), Installation::batches(2));
    EXPECT_FALSE(weir.is_complete());
    EXPECT_THAT(findings(), ElementsAre(HasSubstr("has lost all its entries")));
    weir.crash(Fault::Kill);
  }
}

TEST_F(Killed, AnEntryOfAnUnknownKindIsRefused) {
  const std::uint64_t number = kJournals.numbers_in(weir.files, "state").back();
  weir.files.tamper(weir.newest(kJournals), [&](std::string& bytes) {
    constexpr char kUnknownKind = 99;
    bytes += frame_of(std::string(sizeof(Instant), '\0') + kUnknownKind, {number, bytes.size()});
  });
  expect_refusal("only a newer weir knows");
}

TEST_F(Killed, LeaveToGiveUpAJournalEndsWithTheFirstSnapshotAfterAFullDisk) {
  weir.files.tamper(weir.newest(kJournals), flip_middle);
  Directory(weir.files, "state").put_mark(kAcceptLoss);
  weir.files.strike_now(Fault::DiskFull);
  weir.start();
  weir.files.repair();
  weir.database->snapshot();
  EXPECT_THAT(weir.files.list("state"), testing::Not(testing::Contains(kAcceptLoss)));
}

TEST_F(Killed, AnotherSeedIsRefused) {
  weir.settings.seed = 5;
  expect_refusal("seed");
}

TEST_F(Killed, ARunUnderNoneKeepsNothingAndLeavesAHole) {
  weir.settings.storage.durability = Durability::None;
  weir.start();
  EXPECT_THAT(weir.counted(), IsEmpty());
  EXPECT_TRUE(weir.send(5));
  weir.database.reset();

  weir.settings.storage.durability = Durability::Fsync;
  weir.start();
  EXPECT_EQ(weir.counted(), Installation::batches(4));
  EXPECT_FALSE(weir.is_complete());
  weir.database.reset();
  EXPECT_EQ(weir.archived(), Installation::batches(5));
}

TEST_F(Killed, UnderSnapshotOnlyStreamsWithUnsavedRecordsAreIncomplete) {
  weir.settings.storage.durability = Durability::Snapshot;
  weir.start();
  weir.crash(Fault::Kill);
  weir.start();
  EXPECT_TRUE(weir.is_complete("d"));
  weir.send(5, "d");
  weir.crash(Fault::Kill);
  weir.start();
  EXPECT_EQ(weir.counted("d"), Installation::batches(4));
  EXPECT_TRUE(weir.is_complete("s"));
  EXPECT_FALSE(weir.is_complete("d"));
}

TEST_F(Killed, AFullDiskAtTheStartStillAnswers) {
  weir.files.strike_now(Fault::DiskFull);
  weir.start();
  EXPECT_FALSE(weir.database->storage_status().writable);
  EXPECT_FALSE(weir.send(5));
  EXPECT_THROW(weir.ask("DROP STREAM d"), Error);
  EXPECT_EQ(weir.counted(), Installation::batches(4));
}

TEST_F(Killed, AChangeLargerThanABlockIsKept) {
  weir.start();
  weir.ask("CREATE SET big WITH (method = 'exact')");
  std::string insert = "INSERT INTO big VALUES (0)";
  for (int key = 1; key < 60'000; ++key) insert += fmt::format(",({})", key);
  weir.ask(insert);
  weir.crash(Fault::PowerCut);
  weir.start();
  EXPECT_EQ(weir.ask("SELECT i FROM s WHERE 59995 + i IN SET big").rows.size, 20);
}

TEST(Snapshots, TakenUnderLoadAgreeWithTheJournal) {
  constexpr int kBatches = 600;
  Installation weir(Durability::Journal);
  weir.start();
  std::atomic<int> next = 0;
  const auto send = [&] {
    for (int batch = ++next; batch <= kBatches; batch = ++next) weir.send(batch);
  };
  {
    const std::jthread one(send);
    const std::jthread two(send);
    while (next < kBatches / 2) {
      weir.ask("CREATE OR REPLACE QUERY q AS SELECT count(*) AS n FROM d");
      weir.database->snapshot();
    }
  }
  weir.crash(Fault::Kill);
  weir.start();
  EXPECT_EQ(weir.counted("s"), Installation::batches(kBatches));
  EXPECT_EQ(weir.counted("d"), Installation::batches(kBatches));
  weir.database.reset();
  EXPECT_EQ(weir.archived("d"), Installation::batches(kBatches));
}

TEST(JournalCache, KeepsThePageThatEverySyncWrites) {
  SimulatedFiles files;
  const Directory directory(files, "state");
  Journal journal(directory, SegmentHeader{});
  journal.resume(Instant{});
  for (int turn = 0; turn < 3; ++turn) {
    EntryBuffer entry(Instant{});
    entry.bytes().append(kMiB, 'x');
    journal.append(std::move(entry));
    journal.sync();
  }
  EXPECT_EQ(files.cold_writes(), 0);
}

}  // namespace
}  // namespace weir::storage
