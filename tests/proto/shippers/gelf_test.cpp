#include "proto/shippers/gelf.hpp"

#include "proto/shippers/gelf_datagrams.hpp"
#include "tests/proto/shippers/support.hpp"

namespace weir::proto {
namespace {

using namespace std::string_literals;

constexpr std::string_view kShort = R"({"short_message":"}"})";
constexpr std::string_view kShortEntry = R"({"message":"}"})";

std::string chunk(char index, char count, std::string_view bytes, char id = 'a') {
  return "\x1e\x0f" + std::string(8, id) + index + count + std::string(bytes);
}

TEST(Gelf, Fields) {
  EXPECT_EQ(hear<GelfReceiver>(R"({"version":"1.1","host":"h","short_message":"m","level":3,)"
                               R"("timestamp":1700000000.25,"_user":7,"_time":"x"})")
                .objects,
            Objects{R"({"host":"h","message":"m","severity":"err","level":3,)"
                    R"("time":"2023-11-14T22:13:20.250Z","timestamp":1700000000.25,)"
                    R"("user":7,"label.time":"x"})"});
}

TEST(Gelf, BadMessagesOverTcpSpareTheirNeighbours) {
  const std::string good(kShort);
  const std::string wide = R"({"a":")" + std::string(600, 'x') + R"("})";
  const std::string bytes = good + "\0{\"cut\0junk\n"s + wide + good + "\n" + good + "{";
  const ShipperLimits limits{.record = {.line_bytes = 40}};
  EXPECT_EQ(hear<GelfReceiver>(bytes, limits),
            (Heard{.objects = Objects(3, std::string(kShortEntry)),
                   .skipped = {.oversize = 1, .malformed = 2, .incomplete = 1}}));
  const std::string sound = good + '\0' + good + good;
  for (const std::string& mutation : mutations_of(sound, 150)) {
    hear<GelfReceiver>(mutation, {.record = {.line_bytes = 24}});
  }
}

TEST(Gelf, ALineThatIsCutShortDoesNotTakeTheNext) {
  EXPECT_EQ(hear<GelfReceiver>("{\"a\":\"cut\n{\"a\":\n{\n  \"a\":\n  1\n}\n"),
            (Heard{.objects = {R"({"a":1})"}, .skipped = {.malformed = 2}}));
}

TEST(Gelf, ChunksComeInAnyOrderAndBelongToTheirSender) {
  for (const Compression compression : {Compression::Gzip, Compression::Zlib}) {
    const std::string bytes = compressed(compression, kShort);
    GelfDatagrams gelf({});
    Entries out;
    gelf.add("a", chunk(2, 3, ""), {}, out);
    gelf.add("a", chunk(1, 3, bytes.substr(9)), {}, out);
    gelf.add("a", chunk(1, 3, bytes.substr(9)), {}, out);
    gelf.add("b", chunk(0, 3, "another's"), {}, out);
    EXPECT_EQ(out.lines, "");
    gelf.add("a", chunk(0, 3, bytes.substr(0, 9)), {}, out);
    EXPECT_EQ(out.lines, std::string(kShortEntry) + '\n');
    EXPECT_EQ(out.skipped.total(), 0);
  }
}

TEST(Gelf, UnfinishedMessagesGoByAgeAndBySize) {
  GelfDatagrams gelf({});
  Entries out;
  for (const char id : {'a', 'b', 'c'}) gelf.add("", chunk(0, 2, "x", id), Duration(id - 'a'), out);
  gelf.expire(GelfDatagrams::kPatience - Duration(1), gelf.held_bytes(), out);
  EXPECT_EQ(out.skipped.incomplete, 0);
  gelf.expire(GelfDatagrams::kPatience, gelf.held_bytes(), out);
  EXPECT_EQ(out.skipped.incomplete, 1);
  gelf.expire({}, gelf.held_bytes() - 1, out);
  EXPECT_EQ(out.skipped.incomplete, 2);
  gelf.expire({}, 0, out);
  EXPECT_EQ(gelf.held_bytes(), 0);
}

TEST(Gelf, BadDatagramsAreCounted) {
  GelfDatagrams gelf({.record = {.line_bytes = 100}});
  Entries out;
  for (const std::string& datagram : {chunk(2, 2, "x"), "\x1e\x0f"s, "\x1f\x8b"s, "text"s,
                                      compressed(Compression::Gzip, std::string(101, ' '))}) {
    gelf.add("", datagram, {}, out);
  }
  EXPECT_EQ(out.skipped, (Skipped{.oversize = 1, .malformed = 4}));
}

}  // namespace
}  // namespace weir::proto
