#include "proto/shippers/forward.hpp"

#include <gmock/gmock.h>

#include "tests/proto/shippers/support.hpp"

namespace weir::proto {
namespace {

using namespace std::string_literals;

std::string str(std::string_view text) {
  std::string bytes;
  pack_text(bytes, text);
  return bytes;
}

std::string container(std::size_t first, const std::vector<std::string>& items) {
  std::string bytes(1, static_cast<char>(first));
  for (const std::string& item : items) bytes += item;
  return bytes;
}

std::string list(const std::vector<std::string>& items) {
  return container(0x90 + items.size(), items);
}
std::string map(const std::vector<std::string>& items) {
  return container(0x80 + items.size() / 2, items);
}

const std::string no_time(1, '\0');
std::string record(char n) { return map({str("n"), {n}}); }
std::string event(char n) { return list({no_time, record(n)}); }
std::string message(const std::string& content) { return list({str("t"), no_time, content}); }
std::string asks_ack() { return map({str("chunk"), str("id\n")}); }
std::string ack() { return map({str("ack"), str("id\n")}); }
Objects one_and_two() { return {R"({"tag":"t","n":1})", R"({"tag":"t","n":2})"}; }

Heard forward(std::string_view bytes, const ShipperLimits& limits = {}) {
  return hear<ForwardReceiver>(bytes, limits);
}

std::vector<std::string> every_mode() {
  const auto packed = [](const std::string& bytes) {
    return list({str("t"), str(bytes), asks_ack()});
  };
  return {
      message(record(1)) + "\xc0" + list({str("t"), no_time, record(2), asks_ack()}),
      list({str("t"), list({event(1), event(2)}), asks_ack()}),
      packed(event(1) + event(2)),
      packed(compressed(Compression::Gzip, event(1)) + compressed(Compression::Gzip, event(2))),
      packed(compressed(Compression::Zstd, event(1)) + compressed(Compression::Zstd, event(2))),
  };
}

TEST(Forward, EveryModeGivesTheSameEntriesAndOneAck) {
  for (const std::string& bytes : every_mode()) {
    EXPECT_EQ(forward(bytes), (Heard{.objects = one_and_two(), .reply = ack()}));
  }
}

TEST(Forward, JsonForm) {
  EXPECT_EQ(
      forward("[\"t\", 0, {\"n\":1}]\n[\"t\",[[0,{\"n\":2}], 7],{\"chunk\":\"]\"}]"),
      (Heard{.objects = one_and_two(), .skipped = {.malformed = 1}, .reply = R"({"ack":"]"})"}));
}

TEST(Forward, TimesMetadataGroupsAndBareEvents) {
  const std::string time = "\xd7\x00\x65\x53\xf1\x00\x07\x54\xd4\xc0"s;
  const std::string marker = list({list({"\xd7\x00\xff\xff\xff\xfe\0\0\0\0"s, map({})}), map({})});
  const std::string with_metadata = list({list({time, map({str("m"), "\xc3"})}), record(1)});
  const std::string bare = list({"\xce\x65\x53\xf1\x00"s, record(2)});
  EXPECT_EQ(forward(list({str("t"), list({marker, with_metadata})}) + bare),
            (Heard{.objects = {R"({"tag":"t","time":"2023-11-14T22:13:20.123Z","m":true,"n":1})",
                               R"({"time":"2023-11-14T22:13:20.000Z","n":2})"}}));
}

TEST(Forward, EveryKindOfValue) {
  const std::string values =
      list({"\xff", "\xd1\xfc\x18", "\xcf" + std::string(8, '\xff'), "\xca\x3d\xcc\xcc\xcd", "\xc0",
            "\xc4\x02\"\n", map({"\x07", "\xc2"})});
  EXPECT_EQ(forward(message(map({str("tag"), values, str("log"), str("hi")}))).objects,
            Objects{R"({"tag":[-1,-1000,18446744073709551615,0.1,null,"\"\n",)"
                    R"({"7":false}],"log":"hi","outer.tag":"t","message":"hi"})"});
}

TEST(Forward, MetricsAreAcknowledgedAndIgnored) {
  const std::string options = map({str("fluent_signal"), "\x01", str("chunk"), str("id\n")});
  EXPECT_EQ(forward(list({str("t"), str(event(1)), options})), Heard{.reply = ack()});
}

TEST(Forward, ABadEventSparesItsNeighbours) {
  const std::string deep = list({no_time, map({str("a"), list({list({list({})})})})});
  const std::string wide = list({no_time, map({str("a"), str(std::string(64, 'x'))})});
  const std::string events =
      list({event(1), "\x05", list({no_time, "\x05"}), deep, wide, event(2)});
  EXPECT_EQ(forward(list({str("t"), events}), {.record = {.line_bytes = 64, .depth = 3}}),
            (Heard{.objects = one_and_two(), .skipped = {.oversize = 2, .malformed = 2}}));
}

TEST(Forward, AFrameThatIsCutOrDamagedGivesNothingAndNoAck) {
  const std::string whole = every_mode()[1];
  EXPECT_EQ(forward(whole.substr(0, whole.size() - 1)), Heard{.skipped = {.incomplete = 1}});
  const std::string damaged = str(compressed(Compression::Gzip, event(1)) + "junk");
  EXPECT_EQ(forward(list({str("t"), damaged, asks_ack()})),
            (Heard{.skipped = {.malformed = 1}, .fault = ErrorCode::BadRequest}));
  EXPECT_EQ(forward(list({str("t"), damaged}) + message(record(1)) + message(record(2))),
            (Heard{.objects = one_and_two(), .skipped = {.malformed = 1}}));
}

TEST(Forward, AConnectionThatIsGivenUpCountsEveryEventLeft) {
  constexpr std::size_t kEvents = 10'000;
  std::string events;
  for (std::size_t i = 0; i < kEvents; ++i) events += event(1);
  const std::string large = list({str("t"), str(events), asks_ack()});
  ForwardReceiver receiver({});
  const Heard heard = hear_turns(receiver, large + every_mode()[1] + every_mode()[3] + "\x93", 1);
  EXPECT_TRUE(receiver.is_acknowledging());
  // A compressed frame and one that is cut short count as one each.
  EXPECT_EQ(heard.objects.size() + heard.skipped.incomplete, kEvents + 2 + 1 + 1);
  EXPECT_EQ(heard.reply, "");
}

TEST(Forward, AFrameIsLimitedAsClaimedAndAsDecompressed) {
  const Heard too_large{.skipped = {.oversize = 1}, .fault = ErrorCode::Limit};
  const std::string frame = message(record(1));
  EXPECT_EQ(forward(frame, {.frame_bytes = frame.size()}).objects.size(), 1);
  EXPECT_EQ(forward(frame, {.frame_bytes = frame.size() - 1}), too_large);
  EXPECT_EQ(forward("\xdd\xff\xff\xff\xff"), too_large);
  const std::string bomb = str(compressed(Compression::Gzip, std::string(1001, '\0')));
  EXPECT_EQ(forward(list({str("t"), bomb, asks_ack()}), {.frame_bytes = 1000}), too_large);
}

std::string part(std::string_view id, std::string_view text, bool is_last) {
  return message(map({str("log"), str(text), str("partial_message"), str("true"), str("partial_id"),
                      str(id), str("partial_last"), str(is_last ? "true" : "false")}));
}

TEST(Forward, DockersPartsAreJoined) {
  const std::string parts = part("a", "1", false) + part("b", "x", false) + part("a", "2", true);
  EXPECT_EQ(forward(parts).objects, (Objects{R"({"tag":"t","log":"12","message":"12"})",
                                             R"({"tag":"t","log":"x","message":"x"})"}));
  const std::string forty(40, 'x');
  EXPECT_EQ(forward(part("a", forty, false) + part("a", forty, false) + part("a", forty, true),
                    {.record = {.line_bytes = 110}}),
            Heard{.skipped = {.oversize = 1}});
}

TEST(Forward, OneOpenLineTooManyEndsTheOldest) {
  ForwardReceiver receiver({});
  Entries entries;
  for (std::size_t id = 0; id <= FluentEvents::kMostOpenLines; ++id) {
    EXPECT_EQ(entries.lines, "");
    receiver.feed(part(std::to_string(id), std::to_string(id), false));
    EXPECT_FALSE(receiver.next(entries));
  }
  EXPECT_THAT(entries.lines, testing::HasSubstr(R"("log":"0")"));
}

TEST(Forward, NoRecordIsTakenWithoutTheSharedKey) {
  const ForwardHandshake handshake{.shared_key = "key", .nonce = "nonce"};
  const auto ping = [](std::string_view proof) {
    return list({str("PING"), str("host"), str("salt"), str(proof), str(""), str("")});
  };
  const std::string proof =  // SHA-512 of "salthostnoncekey".
      "22ec4f9c36a2f046a7b4655800a5ddfb182586919b3cd9677fdec97a04c86982"
      "043491985b89d8ad2ca716289d8daf1521a9bd98ef009f54d9db291d83284e98";
  const Heard let_in = hear<ForwardReceiver>(ping(proof) + every_mode()[1], {}, handshake);
  EXPECT_EQ(let_in.objects, one_and_two());
  EXPECT_THAT(let_in.reply, testing::StartsWith(handshake.helo() + "\x95\xa4PONG\xc3"));

  for (const std::string& first : {ping(std::string(128, '0')), ping(""), ""s, "[1]"s}) {
    const Heard refused = hear<ForwardReceiver>(first + every_mode()[1], {}, handshake);
    EXPECT_EQ(refused.objects, Objects());
    EXPECT_EQ(refused.fault, ErrorCode::Unauthorized);
    EXPECT_THAT(refused.reply, testing::HasSubstr("PONG\xc2"));
  }
}

TEST(Forward, DamagedInputIsReadAlikeHoweverItIsSplit) {
  const std::string bytes = every_mode()[0] + every_mode()[2] + R"(["t",[[1,{"n":2}]]])";
  for (const std::string& mutation : mutations_of(bytes, 150)) {
    forward(mutation, {.frame_bytes = 99});
  }
}

}  // namespace
}  // namespace weir::proto
