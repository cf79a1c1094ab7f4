#include "proto/shippers/beats.hpp"

#include "proto/shippers/big_endian.hpp"
#include "tests/proto/shippers/support.hpp"

namespace weir::proto {
namespace {

std::string headed(std::string head, std::uint64_t number) {
  append_big_endian(head, number, 4);
  return head;
}

std::string beat(std::uint64_t sequence, const std::string& json = R"({"a":1})") {
  return headed(headed("2J", sequence), json.size()) + json;
}

std::string deflated(const std::string& frames) {
  const std::string bytes = compressed(Compression::Zlib, frames);
  return headed("2C", bytes.size()) + bytes;
}

TEST(Beats, EachWindowIsAcknowledgedWithItsLastNumber) {
  const std::string bytes = headed("2W", 1) + beat(1) + headed("2W", 0) + headed("2W", 2) +
                            deflated(beat(7, "{\n\"b\":\n2}") + beat(8));
  EXPECT_EQ(hear<BeatsReceiver>(bytes),
            (Heard{.objects = {R"({"a":1})", R"({"b": 2})", R"({"a":1})"},
                   .reply = headed("2A", 1) + headed("2A", 8)}));
  for (const std::string& mutation : mutations_of(bytes, 150)) hear<BeatsReceiver>(mutation);
}

TEST(Beats, ABadEventIsCountedAndAcknowledged) {
  const std::string wide = R"({"a":")" + std::string(20, 'x') + R"("})";
  EXPECT_EQ(hear<BeatsReceiver>(headed("2W", 3) + beat(1, "7") + beat(2, wide) + beat(3),
                                {.record = {.line_bytes = wide.size() - 1}}),
            (Heard{.objects = {R"({"a":1})"},
                   .skipped = {.oversize = 1, .malformed = 1},
                   .reply = headed("2A", 3)}));
  EXPECT_EQ(hear<BeatsReceiver>(beat(1, wide), {.record = {.line_bytes = wide.size()}}).objects,
            Objects{wide});
}

TEST(Beats, ADamagedBatchGivesNothing) {
  const Heard refused{.skipped = {.malformed = 1}, .fault = ErrorCode::BadRequest};
  EXPECT_EQ(hear<BeatsReceiver>(headed("2W", 2) + deflated(beat(1) + "2J")), refused);
  EXPECT_EQ(hear<BeatsReceiver>(deflated(deflated(beat(1)))), refused);
  EXPECT_EQ(hear<BeatsReceiver>("\x16\x03\x01"), refused);
  EXPECT_EQ(hear<BeatsReceiver>(headed("2C", 0xffffffff)).fault, ErrorCode::Limit);
}

TEST(Beats, AConnectionThatIsGivenUpCountsEveryEventLeft) {
  constexpr std::size_t kEvents = 10'000;
  std::string events;
  for (std::size_t i = 1; i <= kEvents; ++i) events += beat(i);
  BeatsReceiver receiver({});
  const Heard heard = hear_turns(receiver, headed("2W", kEvents) + deflated(events), 4);
  EXPECT_FALSE(heard.objects.empty());
  EXPECT_EQ(heard.objects.size() + heard.skipped.incomplete, kEvents);
  EXPECT_EQ(heard.reply, "");
}

}  // namespace
}  // namespace weir::proto
