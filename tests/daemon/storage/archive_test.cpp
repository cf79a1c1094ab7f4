#include "daemon/storage/archive.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "core/base/hash.hpp"
#include "daemon/storage/archive_reader.hpp"
#include "tests/daemon/storage/simulated_files.hpp"

namespace weir::storage {
namespace {

using namespace std::chrono_literals;

class ArchiveTest : public testing::Test {
 protected:
  static constexpr Instant kStart = instant_at(1'700'000'000'000);

  struct Found {
    std::vector<Instant> times;
    std::vector<std::string> lines;
    std::vector<std::string> peers;
    int damage = 0;
  };

  void add(const std::string& line, Instant time, const std::string& peer = "") {
    proto::Decoder decoder({});
    decoder.set_peer(peer);
    decoder.add(line);
    proto::Decoded decoded = std::move(decoder.take().front());
    decoded.records.columns.push_back({.name = "_time", .values = {Value::time(time)}});
    archive->add(decoded, {.wall = time});
  }

  /// A record for each minute, each in a block of its own.
  void fill(int minutes) {
    for (int minute = 0; minute < minutes; ++minute) {
      add(std::to_string(mix(minute)), kStart + 1min * minute);
      archive->tend(kStart + 1min * minute + 1s);
    }
  }

  Found read(TimeRange range = {}) {
    Found found;
    const auto take = [&](proto::Decoded& decoded) {
      const Batch& records = decoded.records;
      for (std::size_t row = 0; row < records.size; ++row) {
        const Value peer = records.find(kPeerField)->at(row);
        found.times.push_back(records.find(kTimeField)->at(row).as_time());
        found.lines.emplace_back(records.find(kRawField)->at(row).as_text());
        found.peers.emplace_back(peer.is_null() ? "" : peer.as_text());
      }
    };
    const ArchiveScan scan{range, std::make_shared<Projection>(), take,
                           [&](const std::string&) { ++found.damage; }, [] { return true; }};
    scan.read(files, "a");
    return found;
  }

  void restart() { archive.emplace(files, "a", MemoryBudget::unlimited()); }

  void cut_power(Fault how) {
    files.strike_now(how);
    files.repair();
    restart();
  }

  SimulatedFiles files;
  std::optional<Archive> archive{std::in_place, files, "a", MemoryBudget::unlimited()};
};

TEST_F(ArchiveTest, ALineThatTheParserNoLongerTakesCostsNoOtherItsTime) {
  proto::Decoder decoder({});
  decoder.feed("{\"a\":1,\"b\":2}\n{\"a\":3}\n");
  proto::Decoded decoded = std::move(decoder.take().front());
  decoded.settings.limits.fields = 1;
  decoded.records.columns.push_back(
      {.name = "_time", .values = {Value::time(kStart), Value::time(kStart + 1s)}});
  archive->add(decoded, {.wall = kStart});
  archive->close();
  EXPECT_THAT(read().times, testing::ElementsAre(kStart + 1s));
}

TEST_F(ArchiveTest, KeepsEachLineTimeAndPeer) {
  add("two\nlines", kStart, "10.0.0.1");
  add(R"({"a":1})", kStart - 24h);
  add("\xff", kStart + 1ms, "::1");
  archive->close();
  const Found found = read();
  EXPECT_THAT(found.lines, testing::ElementsAre("two\nlines", R"({"a":1})", testing::_));
  EXPECT_THAT(found.times, testing::ElementsAre(kStart, kStart - 24h, kStart + 1ms));
  EXPECT_THAT(found.peers, testing::ElementsAre("10.0.0.1", "", "::1"));
  EXPECT_EQ(found.damage, 0);
}

TEST_F(ArchiveTest, ExpiresByAgeAndNeverEarly) {
  archive->retain({.age = 80min});
  fill(300);
  EXPECT_THAT(read().times.size(), testing::AllOf(testing::Ge(80), testing::Le(91)));
  archive->tend(kStart + 24h);
  archive->tend(kStart + 24h);
  EXPECT_EQ(archive->bytes(), 0);
  EXPECT_TRUE(files.contents().empty());
}

TEST_F(ArchiveTest, ExpiresBySize) {
  archive->retain({.bytes = 16 * kKiB});
  fill(300);
  std::size_t bytes = 0;
  for (const auto& [path, content] : files.contents()) bytes += content.size();
  EXPECT_EQ(bytes, archive->bytes());
  EXPECT_THAT(bytes, testing::AllOf(testing::Ge(13 * kKiB), testing::Le(16 * kKiB)));
  EXPECT_EQ(read().times.back(), kStart + 299min);
}

TEST_F(ArchiveTest, AScanMeetsDamageOnlyWithinItsRangeAndReadsOnPastIt) {
  fill(200);
  const Path first = Path("a") / kArchiveSegments.name_of(1);
  const std::size_t middle = files.contents().at(first).size() / 2;
  for (std::size_t at = middle; at < middle + 200; at += 7) {
    const auto flip = [&](std::string& bytes) { bytes[at] ^= 1; };
    files.tamper(first, flip);
    const Found later = read({kStart + 100min, kStart + 109min});
    EXPECT_EQ(later.times.size(), 10);
    EXPECT_EQ(later.damage, 0);
    // A flip in what only other zstd readers need costs nothing.
    const Found all = read();
    EXPECT_EQ(all.times.size() + all.damage, 200);
    files.tamper(first, flip);
  }
}

TEST_F(ArchiveTest, ASegmentThatIsCutShortIsDamageUnlessItIsTheLast) {
  fill(100);
  const auto halve = [](std::string& bytes) { bytes.resize(bytes.size() / 2); };
  files.tamper(Path("a") / kArchiveSegments.name_of(2), halve);
  EXPECT_EQ(read().damage, 0);
  files.tamper(Path("a") / kArchiveSegments.name_of(1), halve);
  EXPECT_EQ(read().damage, 1);
}

TEST_F(ArchiveTest, TheEndOfASegmentOutlastsAPowerCut) {
  add("one", kStart);
  archive->close();
  const auto before = files.contents();
  cut_power(Fault::PowerCut);
  EXPECT_TRUE(files.contents() == before);
}

TEST_F(ArchiveTest, AnEndThatOneRunFailedToSyncIsSyncedByTheNext) {
  add("one", kStart);
  archive->sync();
  files.plan(Fault::Glitch, files.calls() + 2);  // A truncation, a write, and the sync.
  EXPECT_THROW(archive->close(), Error);
  restart();
  add("two", kStart);
  archive->sync();
  const auto before = files.contents();
  EXPECT_EQ(before.size(), 2);
  cut_power(Fault::PowerCut);
  EXPECT_TRUE(files.contents() == before);
}

TEST_F(ArchiveTest, BlocksThatOneRunFailedToSyncAreSyncedByTheNext) {
  fill(2);
  files.plan(Fault::Glitch, files.calls());
  EXPECT_THROW(archive->sync(), Error);
  restart();
  archive->sync();
  cut_power(Fault::PowerCut);
  EXPECT_EQ(read().lines.size(), 2);
}

TEST_F(ArchiveTest, ATornFirstBlockIsCutOffThoughNoRecordFollows) {
  fill(1);
  files.tamper(Path("a") / kArchiveSegments.name_of(1),
               [](std::string& bytes) { bytes.back() ^= 1; });
  restart();
  archive->sync();
  EXPECT_EQ(read().damage, 0);
}

TEST_F(ArchiveTest, KeepsWhatAFullDiskRefuses) {
  fill(1);
  files.strike_now(Fault::DiskFull);
  add("kept", kStart);
  EXPECT_THROW(archive->sync(), Error);
  EXPECT_TRUE(archive->is_failing());
  files.repair();
  archive->tend(kStart + 2s);
  EXPECT_FALSE(archive->is_failing());
  EXPECT_EQ(read().lines.back(), "kept");
}

}  // namespace
}  // namespace weir::storage
