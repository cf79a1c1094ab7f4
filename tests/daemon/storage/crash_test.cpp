#include <tuple>

#include <gtest/gtest.h>

#include "tests/daemon/held_log.hpp"
#include "tests/daemon/storage/installation.hpp"

namespace weir::storage {
namespace {

using config::Durability;

/// One life of a database, with a fault somewhere in it, and what its clients were told.
class Life {
 public:
  Life(Durability durability, Fault fault, std::uint64_t call)
      : durability_(durability), fault_(fault), weir_(durability, call) {
    weir_.files.plan(fault, call);
  }

  /// b: a batch. f: a batch straight to the derived stream. q: a statement. S: a snapshot.
  /// K: a kill. R: a clean restart.
  void live() {
    restart();
    for (const char step : std::string_view("bbqbSbfbKbqSbRbbSfqbKSbb")) {
      take(step);
      if (weir_.files.is_dead()) {
        restart();
      } else if (weir_.files.has_struck() && ++steps_since_fault_ == 3) {
        heal();
      }
    }
  }

  bool met_its_fault() const { return weir_.files.has_struck(); }

  void check() {
    weir_.files.plan(fault_, UINT64_MAX);
    heal();
    // Only now does it show whether a failed sync was wrongly trusted.
    if (fault_ == Fault::Glitch) weir_.files.strike_now(Fault::TornCut);
    weir_.files.strike_now(Fault::Kill);
    restart();
    check_stream("s");
    check_stream("d");
    for (const std::string& query : created_) EXPECT_NO_THROW(weir_.ask("SELECT * FROM " + query));
  }

 private:
  struct Sent {
    std::string stream;
    bool acknowledged;
  };

  void take(char step) {
    try {
      if (step == 'b' || step == 'f') {
        const std::string stream = step == 'b' ? "s" : "d";
        sent_.push_back({stream, weir_.send(static_cast<int>(sent_.size()) + 1, stream)});
      } else if (step == 'q') {
        const std::string name = fmt::format("q{}", ++statements_);
        weir_.ask(fmt::format("CREATE QUERY {} AS SELECT sum(i) FROM s LAST 2000 ROWS", name));
        created_.push_back(name);
      } else if (step == 'S') {
        weir_.database->snapshot();
      }
    } catch (const Error& error) {
      EXPECT_EQ(error.code(), ErrorCode::Unavailable) << error.what();
      EXPECT_TRUE(weir_.files.has_struck()) << error.what();
    }
    if (step == 'K') weir_.files.strike_now(Fault::Kill);
    if (step == 'R') restart();
  }

  void restart() {
    do {
      weir_.database.reset();
      if (weir_.files.is_dead()) weir_.files.repair();
      weir_.start();
    } while (weir_.files.is_dead());
  }

  /// What the daemon's own threads would do.
  void heal() {
    weir_.files.repair();
    if (!weir_.database->storage_status().error.empty()) weir_.database->snapshot();
    take('b');
    EXPECT_TRUE(sent_.back().acknowledged);
  }

  void check_stream(const std::string& stream) {
    SCOPED_TRACE(stream);
    const bool lost_power = fault_ != Fault::Kill && fault_ != Fault::DiskFull;
    const bool keeps_all =
        durability_ == Durability::Fsync || (durability_ == Durability::Journal && !lost_power);
    weir_.database->snapshot();
    Installation::Counts counted = weir_.counted(stream);
    Installation::Counts archived = weir_.archived(stream);
    EXPECT_EQ(archived[-1], 0) << "the archive is damaged";

    for (std::int64_t batch = 1; batch <= std::ssize(sent_); ++batch) {
      SCOPED_TRACE(batch);
      const Sent& sent = sent_[batch - 1];
      const bool is_owed = sent.acknowledged && (sent.stream == "s" || stream == "d");
      EXPECT_TRUE(counted[batch] == 0 || counted[batch] == Installation::kBatchRecords);
      EXPECT_TRUE(archived[batch] == 0 || archived[batch] == Installation::kBatchRecords);
      EXPECT_GE(archived[batch], counted[batch]);
      if (!is_owed || counted[batch] > 0) continue;
      EXPECT_FALSE(keeps_all) << "an acknowledged batch is gone";
      EXPECT_FALSE(weir_.is_complete(stream)) << "and the answer does not say so";
    }
  }

  Durability durability_;
  Fault fault_;
  Installation weir_;
  std::vector<Sent> sent_;
  std::vector<std::string> created_;
  int statements_ = 0;
  int steps_since_fault_ = 0;
};

class Crash : public testing::TestWithParam<std::tuple<Durability, Fault>> {};

TEST_P(Crash, AtEveryCallKeepsEachAcknowledgedRecordOnce) {
  const auto [durability, fault] = GetParam();
  std::uint64_t call = 0;
  for (bool struck = true; struck && !HasFailure(); ++call) {
    SCOPED_TRACE(fmt::format("the fault struck at call {}, which is also the seed", call));
    daemon::forget_log();
    Life life(durability, fault, call);
    EXPECT_NO_THROW({
      life.live();
      struck = life.met_its_fault();
      life.check();
    });
  }
  EXPECT_GT(call, 100);
}

INSTANTIATE_TEST_SUITE_P(
    Modes, Crash,
    testing::Combine(testing::Values(Durability::Fsync, Durability::Journal, Durability::Snapshot),
                     testing::Values(Fault::Kill, Fault::PowerCut, Fault::TornCut, Fault::DiskFull,
                                     Fault::Glitch)));

}  // namespace
}  // namespace weir::storage
