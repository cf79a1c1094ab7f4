// Standing queries over random streams, held against the records themselves.

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>
#include <set>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "core/base/random.hpp"
#include "tests/support/local_weir.hpp"

namespace weir::testing {
namespace {

struct Record {
  std::int64_t time_ms;
  std::int64_t group;
  std::int64_t value;
  double weight = 1;
};
using Records = std::vector<Record>;

/// All of these have certain bounds, the distinct count because it stays small.
constexpr std::string_view kItems =
    "count(*) AS n, sum(v) AS total, min(v) AS least, median(v) AS middle, count(DISTINCT v) AS "
    "kinds";

class Windows : public ::testing::TestWithParam<std::uint64_t> {
 protected:
  Windows() : random_(GetParam()) {
    weir_.add_stream("s", {.time_field = "t", .recent_bytes = 0, .profile = false});
  }

  std::int64_t below(std::int64_t size) { return static_cast<std::int64_t>(random_.below(size)); }

  /// A burst of any size, with pauses, in which some records are up to an hour out of order.
  void send_some(std::int64_t groups) {
    std::string lines;
    const std::int64_t pace_ms = 1 + below(1 + below(4000));
    for (std::int64_t left = 1 + below(1 + below(1500)); left > 0; --left) {
      clock_ms_ += below(pace_ms);
      const std::int64_t delay_ms = below(20) == 0 && !records_.empty() ? below(3'600'000) : 0;
      records_.push_back({clock_ms_ - delay_ms, below(1 + below(groups)), below(300) - 20});
      const Record& record = records_.back();
      lines += fmt::format("{{\"t\":{},\"g\":{},\"v\":{}}}\n", record.time_ms, record.group,
                           record.value);
    }
    weir_.send("s", lines);
    weir_.wait({});
  }

  Records covered_by(const Coverage& covered) const {
    if (covered.rows)
      return {records_.end() - static_cast<std::ptrdiff_t>(*covered.rows), records_.end()};
    Records inside = records_;
    std::erase_if(inside, [&](const Record& record) {
      return record.time_ms < epoch_ms(covered.from) || record.time_ms > epoch_ms(covered.to);
    });
    return inside;
  }

  static void expect_holds(const Answer& answer, std::string_view column, std::size_t row,
                           double truth) {
    if (answer.rows.find(column) == nullptr) return;
    const auto [value, low, high] = estimate_in(answer, column, row);
    const double slack = 1e-9 * (1 + std::abs(truth));
    EXPECT_TRUE(low - slack <= truth && truth <= high + slack)
        << column << " is " << value << " in [" << low << ", " << high << "], not " << truth;
  }

  static void expect_row(const Answer& answer, std::size_t row, const Records& records) {
    double count = 0;
    double total = 0;
    std::vector<std::int64_t> values;
    for (const Record& record : records) {
      count += record.weight;
      total += record.weight * static_cast<double>(record.value);
      values.push_back(record.value);
    }
    expect_holds(answer, "n", row, count);
    if (values.empty()) return;
    std::ranges::sort(values);
    expect_holds(answer, "total", row, total);
    expect_holds(answer, "least", row, static_cast<double>(values.front()));
    expect_holds(answer, "middle", row, static_cast<double>(values[(values.size() - 1) / 2]));
    expect_holds(answer, "kinds", row,
                 static_cast<double>(std::set(values.begin(), values.end()).size()));
  }

  static void expect_true_of(const Answer& answer, const Records& records) {
    if (answer.rows.find("g") == nullptr) {
      expect_row(answer, 0, records);
      return;
    }
    std::map<double, Records> groups;
    for (const Record& record : records)
      groups[static_cast<double>(record.group)].push_back(record);
    if (!answer.warns("groups_overflow")) {
      EXPECT_EQ(answer.rows.size, groups.size());
    }
    for (std::size_t row = 0; row < answer.rows.size; ++row) {
      expect_row(answer, row, groups[estimate_in(answer, "g", row).value]);
    }
  }

  /// Makes the queries `whole`, `each` and `few`: ungrouped, grouped, and with too few groups.
  void create(std::string_view items, std::string_view window) {
    weir_.run(fmt::format("CREATE QUERY whole AS SELECT {} FROM s {}", items, window));
    const std::string grouped = fmt::format("SELECT g, {} FROM s {} GROUP BY g", items, window);
    weir_.run("CREATE QUERY each AS " + grouped);
    weir_.run("CREATE QUERY few AS " + grouped + " WITH (max_groups = 8)");
  }

  void read_each(const std::string& window, const std::function<void(const Answer&)>& check) {
    for (const char* query : {"whole", "each", "few"}) {
      const std::string sql = fmt::format("SELECT * FROM {} {}", query, window);
      SCOPED_TRACE(sql);
      check(weir_.run(sql));
    }
  }

  LocalWeir weir_;
  Random random_;
  Records records_;
  std::int64_t clock_ms_ = 1'600'000'000'000;
};

TEST_P(Windows, OfTimeHoldAtEveryLookBack) {
  create(kItems, "LAST 40 MINUTES");
  for (int round = 0; round < 40; ++round) {
    send_some(30);
    // The whole window is read often, so that its digest is used again as well as rebuilt.
    const std::int64_t seconds = below(3) > 0 ? 2400 : 1 + below(1 + below(2400));
    read_each(fmt::format("LAST {}s", seconds), [&](const Answer& answer) {
      const std::int64_t excess_ms =
          (answer.covered.to - answer.covered.from).count() - seconds * 1000;
      EXPECT_TRUE(std::abs(excess_ms) <= seconds * 20 || (excess_ms > 0 && excess_ms <= 1000));
      expect_true_of(answer, covered_by(answer.covered));
    });
  }
}

TEST_P(Windows, ThatEndedAWhileAgoHold) {
  create(kItems, "LAST 5 MINUTES ENDING 20 MINUTES AGO");
  for (int round = 0; round < 25; ++round) {
    send_some(30);
    read_each("", [&](const Answer& answer) {
      EXPECT_NEAR(static_cast<double>((answer.covered.to - answer.covered.from).count()), 300'000,
                  6001);
      EXPECT_NEAR(static_cast<double>(clock_ms_ - epoch_ms(answer.covered.to)), 1'200'000, 10'000);
      expect_true_of(answer, covered_by(answer.covered));
    });
  }
}

TEST_P(Windows, OfRowsHoldAtEveryLookBack) {
  create(kItems, "LAST 5000 ROWS");
  for (int round = 0; round < 40; ++round) {
    send_some(30);
    const std::int64_t rows = 1 + below(1 + below(5000));
    read_each(fmt::format("LAST {} ROWS", rows), [&](const Answer& answer) {
      const auto wanted = static_cast<double>(std::min(rows, std::ssize(records_)));
      EXPECT_NEAR(static_cast<double>(answer.covered.rows.value()), wanted,
                  rows <= 1024 ? 0 : wanted / 50);
      expect_true_of(answer, covered_by(answer.covered));
    });
  }
}

TEST_P(Windows, OfEachGroupsRowsHold) {
  for (const char* limit : {"10000", "8"}) {
    weir_.run(fmt::format(
        "CREATE QUERY q{0} AS SELECT g, count(*) AS n, sum(v) AS total FROM s LAST 1500 "
        "ROWS PER GROUP WHERE v > 100 GROUP BY g WITH (max_groups = {0})",
        limit));
  }
  for (int round = 0; round < 40; ++round) {
    send_some(12);
    const std::int64_t rows = 1 + below(1500);
    std::map<std::int64_t, std::int64_t> seen;
    Records inside;
    for (const Record& record : records_ | std::views::reverse) {
      if (++seen[record.group] <= rows && record.value > 100) inside.push_back(record);
    }
    expect_true_of(weir_.run(fmt::format("SELECT * FROM q10000 LAST {} ROWS", rows)), inside);
    expect_true_of(weir_.run(fmt::format("SELECT * FROM q8 LAST {} ROWS", rows)), inside);
  }
}

TEST_P(Windows, ThatDecayHold) {
  create("count(*) AS n, sum(v) AS total", "DECAY HALF_LIFE 5 MINUTES");
  for (int round = 0; round < 25; ++round) {
    send_some(12);
    const auto newest = std::ranges::max(records_, {}, &Record::time_ms).time_ms;
    for (Record& record : records_) {
      record.weight = std::exp2(static_cast<double>(record.time_ms - newest) / 300'000);
    }
    read_each("", [&](const Answer& answer) { expect_true_of(answer, records_); });
  }
}

TEST_P(Windows, ThatNeverEndHold) {
  create(kItems, "");
  for (int round = 0; round < 10; ++round) {
    send_some(100);
    read_each("",
              [&](const Answer& answer) { expect_true_of(answer, covered_by(answer.covered)); });
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, Windows, ::testing::Range<std::uint64_t>(1, 5));

}  // namespace
}  // namespace weir::testing
