#include <memory>
#include <string>

#include <gtest/gtest.h>

#include "core/record/batch_builder.hpp"
#include "tests/proto/decoding.hpp"

namespace weir::proto {
namespace {

std::shared_ptr<const Projection> only(std::string field) {
  return std::make_shared<Projection>(Projection{.fields = {std::move(field)}});
}

TEST(Decoder, DecodesOnlyTheFieldsInUseButNamesTheRest) {
  Decoder decoder({});
  decoder.project(only("b"));
  decoder.feed("{\"a\":1,\"b\":2}\n{\"a\":3,\"b\":4.5}\n{\"a\":tru,\"b\":6}\n");
  const auto batches = decoder.take();
  EXPECT_EQ(outcome_of(batches).rows, (Rows{"b=2", "b=4.5", ""}));
  EXPECT_EQ(outcome_of(batches).malformed, 1);
  EXPECT_NE(batches.front().records.find("a"), nullptr);
}

TEST(Decoder, WidensABatchToWhatDecodingEverythingGives) {
  const std::string_view bytes = "{\"a\":1,\"b\":\"\xe9\"}\n{oops\nwords\n{\"a\":[[1]]}\n";
  const DecoderSettings settings{.limits = {.depth = 2}};
  Decoder decoder(settings);
  decoder.project(only("a"));
  decoder.set_peer("10.0.0.1");
  decoder.feed(bytes);
  auto batches = decoder.take();
  widen(batches.front(), std::make_shared<Projection>(Projection{.everything = true}));
  EXPECT_EQ(outcome_of(batches), decode(bytes, settings));
  EXPECT_EQ(batches.front().records.find(kPeerField)->at(2).as_text(), "10.0.0.1");
}

TEST(Decoder, KeepsDatagramsAndTheirPeersApart) {
  Decoder decoder({});
  for (const char* peer : {"a", "b"}) {
    decoder.set_peer(peer);
    decoder.feed("[{\"cut\":");
    decoder.end();
  }
  const auto batches = decoder.take();
  EXPECT_EQ(outcome_of(batches).raw, (Rows{"[{\"cut\":", "[{\"cut\":"}));
  EXPECT_EQ(batches.front().records.find(kPeerField)->at(1).as_text(), "b");
}

TEST(Decoder, TakesADelimitedRecordWhole) {
  Decoder decoder({.limits = {.line_bytes = 9}});
  for (const char* record : {"a\nb\r\n", " ", "{\n\"a\":1\n}", "ten bytes!"}) decoder.add(record);
  const Outcome outcome = outcome_of(decoder.take());
  EXPECT_EQ(outcome.rows, (Rows{R"(message="a\nb")", "a=1"}));
  EXPECT_EQ(outcome.oversize, 1);
}

TEST(Decoder, ReadsEachMessageAsABodyOfItsOwnWhateverCameBefore) {
  const DecoderSettings settings{.whole_document = true};
  const Rows bodies{"{\"a\":1}\n{\"a\":2}\n",
                    "{\n \"a\": 3\n}",
                    R"({"a":4}{"a":5})",
                    R"( [{"a":6}])",
                    "{\"cut\":\n",
                    "7 <14>one",
                    "10.0.0.1 up",
                    "",
                    "a=7"};
  for (const std::string& first : bodies) {
    for (const std::string& second : bodies) {
      Decoder decoder(settings);
      decoder.add_message(first, Instant());
      decoder.take();
      decoder.add_message(second, Instant());
      EXPECT_EQ(outcome_of(decoder.take()), decode(second, settings))
          << first << " then " << second;
    }
  }
}

TEST(Decoder, BoundsABatchWhenEveryRecordHasNewNames) {
  Decoder decoder({});
  for (int i = 0; i < 10'000; ++i) decoder.add("{\"k" + std::to_string(i) + "\":1}");
  const auto batches = decoder.take();
  for (const Decoded& decoded : batches) EXPECT_LT(decoded.records.memory(), kMiB);
  EXPECT_EQ(outcome_of(batches).rows.size(), 10'000);
  EXPECT_EQ(outcome_of(batches).rows.back(), "k9999=1");
}

TEST(BatchBuilder, StoresOnlyTheCellsThatAreSet) {
  BatchBuilder builder;
  const auto dense = builder.slot("dense");
  const auto sparse = builder.slot("sparse");
  for (int row = 0; row < 3; ++row) {
    builder.set(dense, Value::integer(-1));
    builder.set(dense, Value::integer(row));
    if (row == 1) builder.set(sparse, Value::integer(7));
    builder.finish_row();
  }
  builder.set(sparse, Value::integer(8));
  std::vector<Decoded> batches(1);
  batches.front().records = builder.take();
  EXPECT_EQ(outcome_of(batches).rows, (Rows{"dense=0", "dense=1 sparse=7", "dense=2"}));
  EXPECT_EQ(batches.front().records.columns[sparse].values.size(), 1);
  EXPECT_EQ(builder.slots(), 0);
}

}  // namespace
}  // namespace weir::proto
