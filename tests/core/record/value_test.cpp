#include <array>
#include <set>

#include <gtest/gtest.h>

#include "core/base/error.hpp"
#include "core/record/convert.hpp"
#include "core/record/key.hpp"
#include "core/record/packing.hpp"

namespace weir {
namespace {

constexpr std::array kPair = {Value::integer(1), Value::text("a")};
constexpr std::array kPairRespelled = {Value::text("1"), Value::text("a")};
constexpr std::array kNested = {Value::list(kPair)};

/// Different keys, from the least to the greatest.
constexpr std::array kAscending = {
    Value(),
    Value::boolean(false),
    Value::boolean(true),
    Value::real(-1e300),
    Value::text("-10000000000000000000"),
    Value::text("-9999999999999999999"),
    Value::integer(INT64_MIN),
    Value::real(-0.5),
    Value::integer(0),
    Value::integer(1),
    Value::real(1.1),
    Value::text("1.10"),
    Value::text("007"),
    Value::text("9"),
    Value::integer(10),
    Value::real(0x1p53),
    Value::integer((1LL << 53) + 1),
    Value::integer(INT64_MAX),
    Value::real(0x1p63),
    Value::text("18446744073709551614"),
    Value::text("18446744073709551615"),
    Value::time(instant_at(-1)),
    Value::time(instant_at(1)),
    Value::text(""),
    Value::text("a"),
    Value::text("é"),
    Value::list({}),
    Value::list(kPair),
    Value::list(kNested),
};

std::string key_bytes(Value value) {
  std::string bytes;
  pack_key(bytes, value);
  return bytes;
}

std::string described(Value value) {
  std::string text = std::string(name_of(value.type())) + ' ';
  append_json(text, value);
  return text;
}

TEST(Convert, TypesOnlyTheShortestPlainSpelling) {
  for (const auto* text :
       {"0", "7", "-1.5", "0.001", "9223372036854775807", "0.30000000000000004"}) {
    EXPECT_TRUE(typed(text).is_number()) << text;
    EXPECT_EQ(to_number(typed(text)).as_double(), std::stod(text));
  }
  for (const auto* text : {"007", "1.10", "1e5", "1.", ".5", "-0", "+1", "-", "1.2.3", "",
                           "9223372036854775808", "0.300000000000000041"}) {
    EXPECT_TRUE(typed(text).is(Type::Text)) << text;
  }
}

TEST(Convert, ReadsAnyFiniteSpellingAsANumber) {
  EXPECT_EQ(described(to_number(Value::text("007"))), "integer 7");
  EXPECT_EQ(described(to_number(Value::text(" +1.5e1 "))), "double 15");
  for (const auto* text : {"", "inf", "nan", "1e999", "0x10", "12ms", "+-1"}) {
    EXPECT_TRUE(to_number(Value::text(text)).is_null()) << text;
  }
}

TEST(Convert, WritesJson) {
  EXPECT_EQ(described(Value::text("a\"\\\n\x01é")), R"(text "a\"\\\n\u0001é")");
  EXPECT_EQ(described(Value::list(kNested)), R"(list [[1,"a"]])");
  EXPECT_EQ(described(Value::real(kInfinity)), "double null");
  EXPECT_EQ(described(Value::real(1e300)), "double 1e+300");
}

TEST(Key, IsTheSameInEverySpelling) {
  const std::vector<std::pair<Value, Value>> pairs = {
      {Value::integer(200), Value::real(200)},
      {Value::integer(200), Value::text("200")},
      {Value::real(1.5), Value::text("1.5")},
      {Value::integer(0), Value::real(-0.0)},
      {Value::list(kPair), Value::list(kPairRespelled)},
  };
  for (const auto& [a, b] : pairs) {
    EXPECT_EQ(hash_key(a, 7), hash_key(b, 7)) << described(b);
    EXPECT_EQ(key_bytes(a), key_bytes(b)) << described(b);
    EXPECT_TRUE(order(a, b) == 0) << described(b);
  }
}

TEST(Key, DiffersBetweenKeysAndBetweenSeeds) {
  std::set<std::uint64_t> hashes;
  std::set<std::string> packed;
  for (const Value value : kAscending) {
    hashes.insert({hash_key(value, 0), hash_key(value, 1)});
    packed.insert(key_bytes(value));
  }
  EXPECT_EQ(hashes.size(), 2 * kAscending.size());
  EXPECT_EQ(packed.size(), kAscending.size());
}

TEST(Key, OrdersAllKindsOfValue) {
  for (const Value& a : kAscending) {
    for (const Value& b : kAscending) {
      EXPECT_TRUE(order(a, b) == (&a <=> &b)) << described(a) << " against " << described(b);
    }
  }
}

TEST(Packing, ReadsBackEveryValue) {
  std::string bytes;
  for (const Value value : kAscending) pack(bytes, value);
  Arena arena;
  std::string_view rest = bytes;
  for (const Value value : kAscending) EXPECT_EQ(described(unpack(rest, arena)), described(value));
  EXPECT_TRUE(rest.empty());
}

TEST(Packing, RefusesDamagedBytes) {
  std::string whole;
  pack(whole, Value::list(kNested));
  std::vector<std::string> damaged = {"\x7f", ""};
  for (int depth = 0; depth < 100'000; ++depth) damaged.back() += whole.substr(0, 2);
  for (std::size_t size = 0; size < whole.size(); ++size) damaged.push_back(whole.substr(0, size));
  for (std::string_view bytes : damaged) {
    Arena arena;
    EXPECT_THROW(unpack(bytes, arena), Error);
  }
}

TEST(Packing, CarriesARowIntoAnotherBatch) {
  const Batch batch{.size = 2,
                    .columns = {{.name = "a", .values = {Value::integer(1)}},
                                {.name = "_raw", .values = {Value::text("line")}, .rows = {1}}}};
  const RowView rows(batch);
  BatchBuilder builder;
  for (const std::size_t row : {1, 0}) {
    std::string bytes;
    pack_row(bytes, rows[row]);
    unpack_row(bytes, builder);
  }
  const Batch copy = builder.take();
  ASSERT_EQ(copy.size, 2);
  EXPECT_EQ(described(copy.find("_raw")->at(0)), "text \"line\"");
  EXPECT_TRUE(copy.find("_raw")->hidden);
  EXPECT_TRUE(copy.find("a")->at(0).is_null());
  EXPECT_EQ(described(copy.find("a")->at(1)), "integer 1");
}

TEST(OwnedValue, OutlivesWhatItWasMadeFrom) {
  std::string text = "short-lived";
  std::array items = {Value::text(text)};
  const OwnedValue owned(Value::list(items));
  text.assign(text.size(), 'x');
  items[0] = {};
  EXPECT_EQ(to_text(owned.get()), R"(["short-lived"])");
}

}  // namespace
}  // namespace weir
