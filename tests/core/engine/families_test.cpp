#include <array>
#include <deque>
#include <string>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "core/base/random.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::testing {
namespace {

constexpr std::array kLikeWindows = {"LAST 30s", "LAST 1h", "LAST 5s", "LAST 4m", "LAST 30s"};

/// The parameter is a SELECT with a place for its window.
class Families : public ::testing::TestWithParam<std::string_view> {
 protected:
  /// All the queries in one weir, and each in one of its own.
  Families() {
    begin(together);
    for (std::size_t i = 0; i < kLikeWindows.size(); ++i) {
      const std::string select = fmt::format(fmt::runtime(GetParam()), kLikeWindows.at(i));
      begin(alone.emplace_back());
      for (LocalWeir* weir : {&together, &alone.back()}) {
        weir->run(fmt::format("CREATE QUERY q{} AS SELECT {}", i, select));
      }
    }
  }

  static void begin(LocalWeir& weir) {
    weir.add_stream("s", {.time_field = "t", .recent_bytes = 0, .profile = false});
  }

  /// Batches that lie seconds apart in time. In every third, the records are up to 5 minutes late.
  void send_batches(int count) {
    for (int batch = 0; batch < count; ++batch) {
      time_ms_ += random_.below(4000);
      std::string lines;
      for (int row = 0; row < 40; ++row) {
        lines += fmt::format(R"({{"t":{},"g":{},"u":{}}})",
                             time_ms_ - (batch % 3 == 2 ? random_.below(300'000) : 0),
                             random_.below(20), random_.below(100'000));
      }
      together.send("s", lines);
      for (LocalWeir& weir : alone) weir.send("s", lines);
    }
  }

  LocalWeir together;
  std::deque<LocalWeir> alone;

 private:
  Random random_{3};
  std::uint64_t time_ms_ = epoch_ms(LocalWeir::kStart - std::chrono::hours(24));
};

TEST_P(Families, GiveEachQueryTheAnswerThatItWouldHaveAlone) {
  for (const int batches : {1, 2, 60, 1, 150}) {
    send_batches(batches);
    if (batches == 60) together.restore(together.save());
    for (std::size_t i = 0; i < alone.size(); ++i) {
      const std::string read = fmt::format("SELECT * FROM q{}", i);
      EXPECT_EQ(text_of(together.run(read)), text_of(alone[i].run(read))) << read;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    Selects, Families,
    ::testing::Values("count(*), sum(u), count(DISTINCT u), median(u), top_k(g, 3) FROM s {}",
                      "g, count(*), max(u) FROM s {} WHERE u > 9000 GROUP BY g ORDER BY g",
                      "count(*) FROM s {} EVERY 5s", "trending(g, 2) FROM s {}",
                      "count(*) FROM s {} ENDING 1m AGO"));

TEST(Family, HasNoPlaceForAnotherFilterOrAnotherArgument) {
  LocalWeir weir;
  for (int i = 0; i < 12; ++i) {
    weir.run(fmt::format("CREATE QUERY q{} AS SELECT sum(v + {}) AS n FROM s LAST {}m WHERE v > {}",
                         i, i / 8, i + 1, i / 4 % 2));
  }
  weir.send("s", R"({"v":1}{"v":2})");
  for (int i = 0; i < 12; ++i) {
    const Answer answer = weir.run(fmt::format("SELECT * FROM q{}", i));
    EXPECT_EQ(estimate_in(answer, "n"), Estimate::exactly(std::array{3, 2, 5}.at(i / 4)));
  }
}

}  // namespace
}  // namespace weir::testing
