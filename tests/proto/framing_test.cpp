#include <array>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "core/base/error.hpp"
#include "core/base/random.hpp"
#include "proto/framing/encoding.hpp"
#include "proto/framing/framer.hpp"
#include "proto/framing/text_file.hpp"
#include "tests/proto/splits.hpp"

namespace weir::proto {
namespace {

using namespace std::string_view_literals;
using Frames = std::vector<std::string>;

constexpr FramerSettings kLines{};
constexpr FramerSettings kJson{.split_json = true};
constexpr FramerSettings kFile{.split_json = true, .whole_document = true};

/// The frames, and then "dropped" for each that was too long.
Frames frames_in_pieces(const Pieces& pieces, const FramerSettings& settings) {
  Framer framer(settings);
  Frames frames;
  for (std::size_t i = 0; i <= pieces.size(); ++i) {
    i < pieces.size() ? framer.feed(pieces[i]) : framer.end();
    while (const auto frame = framer.next()) frames.emplace_back(*frame);
    EXPECT_LE(framer.pending_bytes(), settings.max_bytes + 3);
  }
  EXPECT_EQ(framer.pending_bytes(), 0);
  frames.insert(frames.end(), framer.take_oversize(), "dropped");
  return frames;
}

/// Also checks that it makes no difference how the bytes are split.
Frames frames_of(std::string_view bytes, const FramerSettings& settings) {
  return at_every_split(bytes,
                        [&](const Pieces& pieces) { return frames_in_pieces(pieces, settings); });
}

TEST(Framer, EndsALineAtLfCrlfNulOrTheEnd) {
  for (const FramerSettings& settings : {kLines, kJson, kFile}) {
    EXPECT_EQ(frames_of("a\nb\r\nc\0 d\re "sv, settings), (Frames{"a", "b", "c", " d\re "}));
  }
}

TEST(Framer, SkipsBlankLinesAndTheMarksOfJoinedFiles) {
  EXPECT_EQ(frames_of("\xef\xbb\xbfx\n\r\n \t\n\xef\xbb\xbf{}\n\xef\xbb", kJson),
            (Frames{"x", "{}", "\xef\xbb"}));
}

TEST(Framer, CountsEachLineThatACutObjectDragsPastTheLimit) {
  const std::string bytes = "{\"a\":\n{\"a\":1}\n" + std::string(100, 'x') + "\n{}\n";
  EXPECT_EQ(frames_of(bytes, {.max_bytes = 40, .split_json = true, .whole_document = true}).size(),
            4);
}

TEST(Framer, DropsALineOnePastTheLimitAndCarriesOn) {
  EXPECT_EQ(frames_of("1234\r\n12345\n1234567890123456789\nok", {.max_bytes = 4}),
            (Frames{"1234", "ok", "dropped", "dropped"}));
}

TEST(Framer, DropsOnlyTheObjectOfAnArrayThatIsTooLong) {
  EXPECT_EQ(frames_of(R"([{"a":1},{"a":"}}}}}}}}}}}}}}}}}}"},{"a":3}])",
                      {.max_bytes = 12, .split_json = true}),
            (Frames{R"({"a":1})", R"({"a":3})", "dropped"}));
}

TEST(Framer, KeepsAnObjectExactlyAtTheLimit) {
  const FramerSettings settings{.max_bytes = 7, .split_json = true};
  const Frames two = {R"({"a":1})", R"({"a":2})"};
  EXPECT_EQ(frames_of("{\"a\":1}\r\n{\"a\":2}", settings), two);
  EXPECT_EQ(frames_of(R"({"a":1}{"a":2})", settings), two);
  EXPECT_EQ(frames_of("{\"a\":10}\n", settings), Frames{"dropped"});
}

TEST(Framer, SplitsObjectsThatStandBackToBackOrInAnArray) {
  const Frames expected = {R"({"a":"}{\""})", R"({"b":[{},{}]})"};
  EXPECT_EQ(frames_of(R"({"a":"}{\""}{"b":[{},{}]})", kJson), expected);
  EXPECT_EQ(frames_of(R"( [ {"a":"}{\""} , {"b":[{},{}]} ] )", kJson), expected);
  EXPECT_EQ(frames_of("[]\n", kJson), Frames{});
}

TEST(Framer, KeepsTextThatMerelyStartsWithABracketWhole) {
  for (const char* line :
       {"[INFO] started {x}", "[1,2]", "{main} up {}", R"({"a":1} and so)", "["}) {
    EXPECT_EQ(frames_of(line, kJson), Frames{line});
    EXPECT_EQ(frames_of(std::string(line) + "\nnext", kFile), (Frames{line, "next"}));
  }
}

TEST(Framer, LetsOnlyADocumentSpanLines) {
  const std::string_view pretty = "[\r\n {\r\n  \"a\": 1\r\n },\r\n {\"a\": 2}\r\n]\r\n";
  EXPECT_EQ(frames_of(pretty, kFile), (Frames{"{\r\n  \"a\": 1\r\n }", R"({"a": 2})"}));
  EXPECT_EQ(frames_of("{\n\"a\":1}\n{\n\"a\":2}\n", kFile), (Frames{"{\n\"a\":1}", "{\n\"a\":2}"}));
  EXPECT_EQ(frames_of("{\n\"a\":1}", kJson), (Frames{"{", R"("a":1})"}));
}

TEST(Framer, KeepsADocumentInShapeAroundNanAndInfinity) {
  EXPECT_EQ(frames_of("[{\n\"a\":NaN\n},{\"b\":-Infinity\n}]", kFile),
            (Frames{"{\n\"a\":NaN\n}", "{\"b\":-Infinity\n}"}));
}

TEST(Framer, DoesNotLetACutLineSwallowTheLinesAfterIt) {
  for (const std::string cut : {R"({"a":)", R"({"a":"x)", R"({"a":1,)", R"({"a":[)", "{"}) {
    for (const FramerSettings& settings : {kJson, kFile}) {
      EXPECT_EQ(frames_of(cut + "\n{\"b\":1}\n{\"b\":2}\n", settings),
                (Frames{cut, R"({"b":1})", R"({"b":2})"}));
    }
  }
}

TEST(Framer, ReleasesAnObjectThatNoNewlineFollows) {
  Framer framer(kJson);
  framer.feed(R"({"a":1})");
  EXPECT_FALSE(framer.next());
  ASSERT_TRUE(framer.is_holding());
  EXPECT_EQ(framer.release(), R"({"a":1})");
  framer.feed("\nx\n");
  EXPECT_EQ(framer.next(), "x");
}

TEST(Framer, GivesTheSameFramesOfRandomInputHoweverItIsSplit) {
  constexpr std::array kParts = {"{"sv,    "}"sv, "["sv,  "]"sv,  ","sv,          "\n"sv,
                                 "\r"sv,   " "sv, "x"sv,  "\0"sv, R"("k":)"sv,    R"(")"sv,
                                 R"(\)"sv, "1"sv, "{}"sv, "\n"sv, R"({"a":1})"sv, kUtf8Bom};
  Random random(1);
  for (int trial = 0; trial < 10'000 && !HasFailure(); ++trial) {
    std::string bytes;
    for (auto left = random.below(16); left > 0; --left)
      bytes += kParts[random.below(kParts.size())];
    frames_of(bytes, {.max_bytes = trial % 3 == 0 ? 10 : kKiB,
                      .split_json = true,
                      .whole_document = trial % 2 == 0});
  }
}

TEST(Encoding, ReadsWhatIsNotUtf8AsWindows1252) {
  EXPECT_EQ(to_utf8("caf\xe9 \x80 é \xed\xa0\x80 \xc3"), "café € é í\u00a0€ Ã");
}

TEST(TextFile, ConvertsUtf16SplitAnywhere) {
  TextFile file;
  std::string text(file.convert("\xff\xfex\0\x3d"sv));
  text += file.convert("\xd8\x00"sv);
  text += file.convert("\xde\n\0"sv);
  EXPECT_EQ(text, "\ufeffx😀\n");
  EXPECT_EQ(TextFile().convert("\0a\0b\0c\0\n"sv), "abc\n");
}

TEST(TextFile, LeavesRecordsThatEndInNulAlone) {
  EXPECT_EQ(TextFile().convert("a\0b\0c\0d\0"sv), "a\0b\0c\0d\0"sv);
}

TEST(TextFile, TurnsBareReturnsIntoNewlines) { EXPECT_EQ(TextFile().convert("a\rb\r"), "a\nb\n"); }

TEST(TextFile, RefusesUtf32) { EXPECT_THROW(TextFile().convert("\xff\xfe\0\0"sv), Error); }

}  // namespace
}  // namespace weir::proto
