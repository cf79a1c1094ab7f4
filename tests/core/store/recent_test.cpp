#include <limits>
#include <map>

#include <gmock/gmock.h>

#include "core/base/random.hpp"
#include "core/record/convert.hpp"
#include "tests/core/store/fixture.hpp"

namespace weir::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

/// A record's fields, each with its type and value.
using Spelled = std::map<std::string, std::string>;

std::string spell(Value value) { return std::string(name_of(value.type())) + ' ' + to_text(value); }

std::vector<Spelled> read_all(const RecentRecords& recent) {
  std::vector<Spelled> records;
  recent.scan({.everything = true}, {}, {}, [&](const Batch& batch, std::int64_t first_row) {
    EXPECT_EQ(first_row, recent.first_row + std::ssize(records));
    const RowView rows(batch);
    for (std::size_t row = 0; row < batch.size; ++row) {
      Spelled& record = records.emplace_back();
      for (const auto& cell : rows[row]) record[cell.column->name] = spell(cell.value());
    }
    return true;
  });
  EXPECT_EQ(std::ssize(records), recent.end_row - recent.first_row);
  return records;
}

std::vector<Value> awkward_values(Arena& arena) {
  std::vector<Value> values{Value(),
                            Value::boolean(true),
                            Value::boolean(false),
                            Value::real(-0.25),
                            Value::real(1e300),
                            Value::time(instant_at(-5)),
                            Value::integer(0),
                            Value::integer(std::numeric_limits<std::int64_t>::min()),
                            Value::integer(std::numeric_limits<std::int64_t>::max())};
  for (unsigned bits = 0; bits < 63; bits += 7) values.push_back(Value::integer(-(1LL << bits)));
  for (const std::size_t size : {0, 1, 231, 232, 255, 700}) {
    values.push_back(Value::text(arena.copy(std::string(size, 'x'))));
  }
  values.push_back(arena.copy(Value::list(values)));
  return values;
}

class RecentInBatches : public testing::TestWithParam<std::size_t> {};

TEST_P(RecentInBatches, GivesBackEveryValueAndGap) {
  Arena arena;
  const std::vector<Value> values = awkward_values(arena);
  Random random(GetParam());
  Records records(GetParam());
  std::vector<Spelled> expected;
  for (Position i = 0; i < 6000; ++i) {
    const Position time = kStart + i / 3;
    Spelled& record = expected.emplace_back();
    record["_time"] = spell(Value::time(instant_at(time)));
    std::vector<std::pair<std::string_view, Value>> fields;
    for (const auto& [name, one_in] : {std::pair{"a", 1}, {"_raw", 1}, {"b", 2}, {"c", 500}}) {
      if (random.below(one_in) != 0) continue;
      fields.emplace_back(name, values[random.below(values.size())]);
      record[name] = spell(fields.back().second);
    }
    records.add(time, fields);
  }
  WorkingStore store({.recent_bytes = 8 * kMiB});
  records.feed(store);
  EXPECT_TRUE(read_all(store.recent()) == expected);
  EXPECT_EQ(store.recent().complete_from, kBeginning);
}

TEST_P(RecentInBatches, KeepsTheNewestAndFillsItsBudget) {
  Records records(GetParam());
  const std::string text(100, 'x');
  for (Position i = 0; i < 20'000; ++i) records.add(kStart + i, {{"text", Value::text(text)}});
  WorkingStore store({.recent_bytes = kMiB});
  store.limit(kMiB);
  records.feed(store, [&] { ASSERT_LE(store.memory(), kMiB); });

  const RecentRecords recent = store.recent();
  EXPECT_EQ(recent.end_row, 20'000);
  EXPECT_GT(recent.end_row - recent.first_row, 8000);
  EXPECT_EQ(recent.complete_from, kStart + recent.first_row);
}

INSTANTIATE_TEST_SUITE_P(Rows, RecentInBatches, testing::Values(1, 77, 10'000));

TEST(Recent, ScansOnlyWhatIsAskedFor) {
  WorkingStore store({.recent_bytes = 4 * kMiB});
  records_of(make_hits(20'000, 10)).feed(store);
  const auto rows_visited = [&](Span times, Span rows, bool go_on) {
    std::size_t visited = 0;
    store.recent().scan({.fields = {"status"}}, times, rows, [&](const Batch& batch, std::int64_t) {
      EXPECT_THAT(batch.columns, ElementsAre(testing::Field(&Column::name, "_time"),
                                             testing::Field(&Column::name, "status")));
      visited += batch.size;
      return go_on;
    });
    return visited;
  };
  const auto one_chunk = testing::AllOf(testing::Gt(0), testing::Le(4096));
  EXPECT_EQ(rows_visited({}, {}, true), 20'000);
  EXPECT_THAT(rows_visited({}, {}, false), one_chunk);
  EXPECT_THAT(rows_visited({kStart + 50'000, kStart + 50'001}, {}, true), one_chunk);
  EXPECT_THAT(rows_visited({}, {19'999, kEnd}, true), one_chunk);
  EXPECT_EQ(rows_visited({kBeginning, kStart}, {}, true), 0);
}

TEST(Recent, ASnapshotOutlivesTheRecordsThatItHolds) {
  WorkingStore store({.recent_bytes = 64 * kKiB});
  records_of(make_hits(10, 1)).feed(store);
  const RecentRecords snapshot = store.recent();
  const std::vector<Spelled> before = read_all(snapshot);
  records_of(make_hits(5000, 1, 2)).feed(store);
  EXPECT_GT(store.recent().first_row, 10);
  EXPECT_EQ(read_all(snapshot), before);
}

TEST(Recent, IsCompleteOnlyAfterTheLatestRecordThatItDiscarded) {
  Records records;
  records.add(kStart + kHour, {});
  for (Position i = 0; i < 20'000; ++i) records.add(kStart + i, {{"i", Value::integer(i)}});
  for (const std::size_t budget : {std::size_t{0}, std::size_t{10}, 64 * kKiB}) {
    WorkingStore store({.recent_bytes = budget});
    records.feed(store);
    EXPECT_EQ(store.recent().complete_from, kStart + kHour + 1);
    EXPECT_EQ(store.recent().end_row, 20'001);
    EXPECT_EQ(read_all(store.recent()).empty(), budget < kKiB);
  }
}

TEST(Recent, StaysWithinItsLimitWithHugeRecordsAndEndlessNames) {
  Records records(500);
  const std::string huge(2 * kMiB, 'x');
  for (Position i = 0; i < 10'000; ++i) {
    const std::string name = "field" + std::to_string(i);
    records.add(kStart, {{name, i == 5000 ? Value::text(huge) : Value::integer(i)}});
  }
  WorkingStore store({.recent_bytes = kMiB});
  store.limit(kMiB);
  records.feed(store, [&] { ASSERT_LE(store.memory(), kMiB); });
  const std::vector<Spelled> kept = read_all(store.recent());
  EXPECT_EQ(kept.size(), 4999);
  EXPECT_EQ(kept.back().at("field9999"), "integer 9999");
  // It has not room for every name, so it cannot say that one is unknown.
  EXPECT_FALSE(store.check_field("field9999"));
}

TEST(Fields, AnUnknownFieldGetsANearMissOnceRecordsHaveCome) {
  WorkingStore store({});
  EXPECT_FALSE(store.check_field("staus"));
  records_of(make_hits(1, 1)).feed(store);
  const Warning warning = store.check_field("staus").value_or(Warning{});
  EXPECT_EQ(warning.code, "unknown_field");
  EXPECT_THAT(warning.message, HasSubstr("'status'"));
  for (const char* known : {"status", "_time", "_raw", "_peer"}) {
    EXPECT_FALSE(store.check_field(known)) << known;
  }
}

}  // namespace
}  // namespace weir::test
