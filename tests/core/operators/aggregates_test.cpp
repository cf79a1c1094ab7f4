// What every aggregate must do, whatever its method.

#include <algorithm>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "core/base/error.hpp"
#include "core/base/random.hpp"
#include "core/operators/aggregates/registry.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/sql/parser.hpp"

namespace weir {
namespace {

constexpr Position kRows = 6000;

AggregatePtr bind(const std::string& call, const Setting& setting) {
  const sql::Statement statement = sql::parse("SELECT " + call + " FROM s");
  Binding binding(std::get<sql::Select>(statement.body).items.front().expr, setting);
  AggregatePtr aggregate = make_aggregate(binding);
  aggregate->grow(4);
  return aggregate;
}

/// The same skewed numbers every time, dealt in turn to so many slots from `first` on.
void feed(Aggregate& aggregate, Slot first, Slot slots) {
  Random random(1);
  std::vector<Value> values;
  std::vector<std::uint64_t> hashes;
  std::vector<Slot> targets;
  std::vector<Position> positions;
  for (Position row = 0; row < kRows; ++row) {
    values.push_back(
        Value::integer(static_cast<std::int64_t>(random.below(1 + random.below(900)))));
    hashes.push_back(hash_key(values.back(), 0));
    targets.push_back(first + static_cast<Slot>(row) % slots);
    positions.push_back(row);
  }
  aggregate.add({.values = values, .hashes = hashes}, {.slots = targets, .positions = positions});
}

std::string shown(const Aggregate& aggregate, Slot slot) {
  Answer answer;
  const Cell cell =
      aggregate.result(slot, {sketch::Confidence(), &answer, {kRows / 2, kRows}, 0, 3});
  const auto rounded = [](double x) { return std::to_string(static_cast<float>(x)) + " "; };
  const std::string value =
      cell.value.is_number() ? rounded(cell.value.as_double()) : to_text(cell.value);
  return cell.bounds ? value + rounded(cell.bounds->low) + rounded(cell.bounds->high) : value;
}

std::vector<std::string> mergeable_calls() {
  return {"count(x)",
          "count_if(x)",
          "sum(x)",
          "avg(x)",
          "min(x)",
          "max(x)",
          "stddev(x)",
          "variance(x)",
          "median(x)",
          "quantile(x, 0.99)",
          "count(DISTINCT x)",
          "count(DISTINCT x, method => 'pcsa')",
          "count(DISTINCT x, method => 'fm')",
          "count(DISTINCT x, method => 'ams')",
          "count(DISTINCT x, method => 'exact')",
          "count_singletons(x)",
          "moment(x, 2)",
          "frequencies(x)",
          "top_k(x, 3)",
          "trending(x, 3)",
          "top_itemsets(x, 3)"};
}

void expect_saves_and_loads(const std::string& call, const Setting& setting) {
  SCOPED_TRACE(call);
  const AggregatePtr aggregate = bind(call, setting);
  feed(*aggregate, 0, 1);
  std::string bytes;
  ByteWriter out(bytes);
  aggregate->save(0, out);

  const AggregatePtr other = bind(call, setting);
  ByteReader cut(std::string_view(bytes).substr(0, bytes.size() - 1));
  EXPECT_THROW(other->load(0, cut), Error);
  ByteReader in(bytes);
  other->load(0, in);
  EXPECT_TRUE(in.at_end());
  EXPECT_EQ(shown(*other, 0), shown(*aggregate, 0));

  aggregate->clear(0);
  EXPECT_EQ(aggregate->heap_bytes(), 0);
}

TEST(Aggregates, AreAllTestedHere) {
  for (const std::string& name : aggregate_names()) {
    const auto calls_it = [&](const std::string& call) { return call.starts_with(name + "("); };
    EXPECT_TRUE(std::ranges::any_of(mergeable_calls(), calls_it)) << name;
  }
}

TEST(Aggregates, MergeToWhatOnePassGives) {
  for (const bool exact : {false, true}) {
    for (const std::string& call : mergeable_calls()) {
      const AggregatePtr aggregate = bind(call, {.exact = exact, .windowed = true, .merges = true});
      feed(*aggregate, 0, 1);
      feed(*aggregate, 1, 2);
      aggregate->merge(1, *aggregate, 2);
      EXPECT_EQ(shown(*aggregate, 1), shown(*aggregate, 0)) << call;
    }
  }
}

TEST(Aggregates, TakeManyRowsAtOnceAsOneByOne) {
  const std::vector<Value> oddities = {Value(),
                                       Value::real(-2.5),
                                       Value::text("17"),
                                       Value::text("word"),
                                       Value::boolean(true),
                                       Value::integer(INT64_MAX),
                                       Value::integer(INT64_MAX - 1)};
  for (const std::string& call : mergeable_calls()) {
    if (call.starts_with("top_itemsets")) continue;  // It is slow, and has only the one way.
    const AggregatePtr aggregate = bind(call, {.windowed = true, .merges = true});
    Random random(1);
    for (std::size_t round = 0; round < 3 * oddities.size(); ++round) {
      std::vector<Value> values(1 + random.below(600));
      for (Value& value : values) {
        const bool is_odd = round % 3 == 2 && random.below(20) == 0;
        value = is_odd ? oddities[round / 3]
                       : Value::integer(static_cast<std::int64_t>(random.below(40 * (round + 1))));
      }
      std::vector<std::uint64_t> hashes(values.size());
      std::ranges::transform(values, hashes.begin(), [](Value x) { return hash_key(x, 0); });
      for (const Slot slot : {0U, 1U}) {
        const std::vector slots(values.size(), slot);
        aggregate->add({.values = values, .hashes = hashes},
                       {.slots = slots, .is_one_slot = slot == 1});
      }
      ASSERT_EQ(shown(*aggregate, 1), shown(*aggregate, 0)) << call << " in round " << round;
    }
  }
}

TEST(Aggregates, LoadWhatTheySavedAndRefuseLess) {
  for (const std::string& call : mergeable_calls()) {
    expect_saves_and_loads(call, {.windowed = true});
    expect_saves_and_loads(call, {.exact = true, .windowed = true});
  }
  for (const char* call : {"count(x, method => 'morris')", "moment(x, 3)"}) {
    expect_saves_and_loads(call, {});
  }
  for (const char* call : {"count(*)", "count(x)", "avg(x)", "sum(x, method => 'bitwise')",
                           "sum(x, method => 'exact')"}) {
    expect_saves_and_loads(call, {.windowed = true, .rows = kRows, .gapless = true});
  }
  expect_saves_and_loads("trending(x, 3)", {.windowed = true, .decays = true});
}

}  // namespace
}  // namespace weir
